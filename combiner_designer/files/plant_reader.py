"""The text of a plant file as a `Plant`.

Each `_read_` function builds one piece of the plant, and each `_as_` function checks the type of one TOML value. Their
`where` names the place in the file, for an error message.
"""

import math
import re
import tomllib
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any

from combiner_designer.model.circuit import GROUND, Block, Circuit, Part, RawValue, Scalar, get_part_path
from combiner_designer.model.errors import InputError, describe_unknown, quote
from combiner_designer.model.faults import Fault, Scenario
from combiner_designer.model.geometry import Geometry, Note, Placement, Point
from combiner_designer.model.keys import normalise_keyword
from combiner_designer.model.kinds import get_kind
from combiner_designer.model.limits import MAX_COORDINATE, MAX_NAME_LENGTH, MAX_PARTS, MAX_PLANT_TEXT_BYTES
from combiner_designer.model.masks import USER_MASK_KEYS, UserMask
from combiner_designer.model.plant import Plant, SavedStudy, Setting, Slider, Sweep
from combiner_designer.model.protected import ProtectedFrequency

FORMAT = 1

_GEOMETRY_KEYS = ("parts", "routes", "notes")
_CIRCUIT_KEYS = ("parts", "wires", "geometry")
_PLANT_KEYS = ("format", "title", "frequency", "z0", "sweep", "blocks", "sliders", "scenarios", "limits", "embedded")
_MISPLACED_WIRES = "`wires` belongs above the first [table] of the file"
_NESTED_TOO_DEEPLY = "its tables or lists are nested far too deeply"
_MAX_DOTS_IN_KEY = 20
_MAX_FORMAT_DIGITS = 9


def read_plant(text: str) -> Plant:
    """Build a plant from text with Unix line ends. Its shape is checked here, and its meaning by `validate`."""
    document = _parse_toml(text)
    _check_format(document)
    top = _as_fields(
        document, "the plant", (*_PLANT_KEYS, *_CIRCUIT_KEYS, "studies", "protected", "masks"), required=("frequency",)
    )
    embedded = _flatten(top.get("embedded", {}), "embedded")
    return Plant(
        title=_as_text(top.get("title", ""), "title"),
        frequency=_as_scalar(top["frequency"], "frequency"),
        z0=_as_scalar(top["z0"], "z0") if "z0" in top else None,
        sweep=_read_sweep(top["sweep"]) if "sweep" in top else None,
        circuit=_read_circuit(top, ""),
        blocks={name: _read_block(name, table) for name, table in _get_entries(top, "blocks")},
        sliders=tuple(map(_read_slider, _as_list(top.get("sliders", []), "sliders"))),
        scenarios={name: _read_scenario(name, table) for name, table in _get_entries(top, "scenarios")},
        studies={name: _read_study(name, table) for name, table in _get_entries(top, "studies")},
        limits={name: _as_scalar(value, f"limit {name}") for name, value in _get_entries(top, "limits")},
        protected={name: _read_protected(name, table) for name, table in _get_entries(top, "protected")},
        masks={name: _read_mask(name, table) for name, table in _get_entries(top, "masks")},
        embedded={name: _as_text(value, f"embedded {name}") for name, value in embedded},
    )


def _parse_toml(text: str) -> dict[str, object]:
    # The parser is slow on everything but the literal strings that hold embedded data, so measure the rest first.
    structure = "".join(text.split("'''")[::2])
    if len(structure) > MAX_PLANT_TEXT_BYTES:
        raise InputError(f"apart from embedded data it is over {MAX_PLANT_TEXT_BYTES / 2**20:g} MB, the limit")
    part_count = len(re.findall(r"^\[parts\.", structure, re.MULTILINE))
    if part_count > MAX_PARTS:
        raise InputError(f"the plant has {part_count:,} parts and the limit is {MAX_PARTS:,}")
    has_hundred_dotted_names = re.search(r"^[ \t\[]*+(?:[\w \t-]++\.){100}", structure, re.MULTILINE)
    if has_hundred_dotted_names:
        raise InputError(_NESTED_TOO_DEEPLY)
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(_NESTED_TOO_DEEPLY) from None
    except ValueError as error:
        raise InputError(_explain_syntax_error(str(error), text)) from None


def _explain_syntax_error(message: str, text: str) -> str:
    """Reword the parser's message: quote the line, and name the usual slips of typing."""
    place = re.search(r" \(at line (\d+), column \d+\)$", message)
    if not place:
        return f"it is not valid TOML: {message}"
    line_number = int(place[1])
    line = text.split("\n")[line_number - 1].strip()
    cause = message[: place.start()]
    if re.search("[“”‘’„]", line):
        cause = 'these are curly quotes; use straight ones (")'
    elif "escape" in cause.lower():
        cause = "a backslash starts an escape; write paths with / or in single quotes"
    elif cause.startswith(("Cannot overwrite", "Cannot declare")):
        cause = "this name is given twice"
    elif re.fullmatch(r"""[\w"' .-]+= *[^\s"'\[{].*""", line):
        cause = 'text, or a value with a unit, needs quotes, as in power = "20 kW"'
    return f"line {line_number}, {quote(line)}: {cause}"


def _check_format(document: Mapping[str, object]) -> None:
    """Refuse a newer format before anything else, since its new keys would give a misleading error."""
    version = next((value for key, value in document.items() if normalise_keyword(key) == "format"), FORMAT)
    number = str(version).strip().removesuffix(".0")
    if number.isdecimal() and len(number) <= _MAX_FORMAT_DIGITS and int(number) > FORMAT:
        raise InputError(f"it is in format {number}, from a newer Combiner Designer; this one reads format {FORMAT}")
    if number != str(FORMAT):
        raise InputError(f"format is {quote(version)}; write format = {FORMAT}")


def _read_circuit(table: Mapping[str, object], where: str) -> Circuit:
    parts = {name: _read_part(keys, f"{where}part {name}") for name, keys in _get_entries(table, "parts", where)}
    wires = []
    for number, wire in enumerate(_as_list(table.get("wires", []), f"{where}wires"), 1):
        pins = _as_list(wire, f'{where}wire {number}, like ["A.1", "HY.1"],')
        wires.append(tuple(_read_pin(pin, f"{where}wire {number}") for pin in pins))
    return Circuit(parts, tuple(wires), _read_geometry(table.get("geometry", {}), parts, f"{where}geometry"))


def _read_part(table: object, where: str) -> Part:
    entries = list(_flatten(table, where))
    types = [value for key, value in entries if normalise_keyword(key) == "type"]
    if len(types) != 1:
        raise InputError(f'{where} needs one type, such as type = "hybrid"')
    values: dict[str, RawValue] = {}
    try:
        kind = get_kind(_as_text(types[0], "type"))
        for key, value in entries:
            keyword = normalise_keyword(key)
            if keyword == "wires":
                raise InputError(_MISPLACED_WIRES)
            if keyword == "type":
                continue
            overrides_inner_part = kind.build_block and "." in key
            name = key if overrides_inner_part else kind.key(key).name
            if name in values:
                raise InputError(f"{name} is given twice")
            values[name] = _as_raw_value(value, name)
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
    return Part(kind.name, values)


def _read_pin(value: object, where: str) -> str:
    part, dot, pin = _as_text(value, f"{where}: a pin").rpartition(".")
    if not dot and pin.strip().upper() == GROUND:
        return GROUND
    return f"{part.strip()}{dot}{pin.strip()}"


def _read_block(name: str, table: object) -> Block:
    where = f"block {name}: "
    fields = _as_fields(table, f"block {name}", ("pins", *_CIRCUIT_KEYS))
    pins = {pin: _read_pin(inner, f"{where}pins") for pin, inner in _get_entries(fields, "pins", where)}
    geometry = _as_fields(fields.get("geometry", {}), f"{where}geometry", (*_GEOMETRY_KEYS, "left", "right"))

    def take_side(side: str) -> tuple[str, ...]:
        names = _as_list(geometry.pop(side, []), f"{where}geometry {side}")
        return tuple(_as_text(pin, f"{where}geometry: a pin") for pin in names)

    sides = (take_side("left"), take_side("right"))
    circuit = _read_circuit({**fields, "geometry": geometry}, where)
    return Block(pins, circuit, sides if any(sides) else None)


def _read_sweep(table: object) -> Sweep:
    fields = _as_fields(table, "sweep", ("start", "stop", "points"), required=("start", "stop"))
    return Sweep(**{key: _as_scalar(value, f"sweep {key}") for key, value in fields.items()})


def _read_protected(name: str, table: object) -> ProtectedFrequency:
    where = f"protected frequency {quote(name)}"
    required = ("frequency", "width", "limit")
    fields = _as_fields(table, where, (*required, "isolation"), required)
    return ProtectedFrequency(**{key: _as_scalar(value, f"{where}: {key}") for key, value in fields.items()})


def _read_mask(name: str, table: object) -> UserMask:
    where = f"mask {quote(name)}"
    fields = _as_fields(table, where, [key.name for key in USER_MASK_KEYS], required=("offsets", "levels"))
    return UserMask(**{key: _as_raw_value(value, f"{where}: {key}") for key, value in fields.items()})


def _read_slider(table: object) -> Slider:
    required = ("name", "paths", "minimum", "maximum")
    fields = _as_fields(table, "a slider", (*required, "logarithmic"), required)
    where = f"slider {quote(fields['name'])}"
    return Slider(
        name=_as_text(fields["name"], where),
        paths=tuple(_as_text(path, f"{where}: a path") for path in _as_list(fields["paths"], f"{where}: paths")),
        minimum=_as_scalar(fields["minimum"], f"{where}: minimum"),
        maximum=_as_scalar(fields["maximum"], f"{where}: maximum"),
        logarithmic=_as_bool(fields.get("logarithmic", False), f"{where}: logarithmic"),
    )


def _read_scenario(name: str, table: object) -> Scenario:
    where = f"scenario {quote(name)}"
    fields = _as_fields(table, where, ("faults", "values"))
    faults = _flatten(fields.get("faults", {}), f"{where}: faults")
    values = _flatten(fields.get("values", {}), f"{where}: values")
    return Scenario(
        {part: Fault.parse(_as_text(mode, f"{where}: {part}")) for part, mode in faults},
        {path: _as_raw_value(value, f"{where}: {path}") for path, value in values},
    )


def _read_study(name: str, table: object) -> SavedStudy:
    """Read a saved study. What its type and options mean is checked only when it is run."""
    where = f"study {quote(name)}"
    if not name.strip() or len(name) > MAX_NAME_LENGTH:
        raise InputError(f"{where} needs a name of 1 to {MAX_NAME_LENGTH} characters")
    settings: dict[str, Setting] = {}
    for key, value in _as_table(table, where).items():
        option = normalise_keyword(key)
        if option == "wires":
            raise InputError(f"{where}: {_MISPLACED_WIRES}")
        if option in settings:
            raise InputError(f"{where}: {option} is given twice")
        settings[option] = value if isinstance(value, bool) else _as_raw_value(value, f"{where}: {option}")
    if "type" not in settings:
        raise InputError(f'{where} needs a type, such as type = "tolerance"')
    study_type = _as_text(settings.pop("type"), f"{where}: type")
    return SavedStudy(study_type.strip().lower(), settings)


def _read_geometry(table: object, parts: Collection[str], where: str) -> Geometry:
    """Read the geometry, dropping entries for parts that are gone, which deleting a part in a text editor leaves."""
    fields = _as_fields(table, where, _GEOMETRY_KEYS)
    placements = {}
    for name, placement in _get_entries(fields, "parts", f"{where} "):
        if name in parts:
            placements[name] = _read_placement(placement, f"{where} of {name}")
    routes = {}
    for pin, lines in _flatten(fields.get("routes", {}), f"{where} routes"):
        if get_part_path(pin) in parts:
            route = f"{where}: the route of {pin}"
            routes[pin] = tuple(_read_line(line, route) for line in _as_list(lines, route))
    notes = _as_list(fields.get("notes", []), f"{where}: a note")
    return Geometry(placements, routes, tuple(_read_note(note, f"{where}: a note") for note in notes))


def _read_placement(table: object, where: str) -> Placement:
    fields = _as_fields(table, where, ("at", "rotation", "mirrored"), required=("at",))
    rotation = fields.get("rotation", 0)
    if type(rotation) is not int or rotation % 90:
        raise InputError(f"{where}: rotation must be 0, 90, 180 or 270")
    x, y = _read_point(fields["at"], where)
    return Placement(x, y, rotation % 360, _as_bool(fields.get("mirrored", False), f"{where}: mirrored"))


def _read_note(table: object, where: str) -> Note:
    fields = _as_fields(table, where, ("at", "text"), required=("at", "text"))
    x, y = _read_point(fields["at"], where)
    return Note(x, y, _as_text(fields["text"], where))


def _read_line(value: object, where: str) -> tuple[Point, ...]:
    return tuple(_read_point(point, where) for point in _as_list(value, where))


def _read_point(value: object, where: str) -> Point:
    numbers: list[Any] = _as_list(value, f"{where}: a point")
    if len(numbers) != 2 or not all(type(n) in (int, float) and abs(n) <= MAX_COORDINATE for n in numbers):
        raise InputError(f"{where}: a point is [x, y], each within ±{MAX_COORDINATE:,}, not {quote(value)}")
    return round(numbers[0]), round(numbers[1])


def _get_entries(table: Mapping[str, object], key: str, where: str = "") -> Iterable[tuple[str, object]]:
    """Return the entries of the inner table `key`, which may be absent."""
    return _as_table(table.get(key, {}), where + key).items()


def _flatten(value: object, where: str, prefix: str = "") -> Iterator[tuple[str, object]]:
    """Yield a table's entries, with `R1.rating = 1` read the same as `"R1.rating" = 1`."""
    for key, item in _as_table(value, where).items():
        if isinstance(item, dict) and item and prefix.count(".") < _MAX_DOTS_IN_KEY:
            yield from _flatten(item, where, f"{prefix}{key}.")
        else:
            yield prefix + key, item


def _as_fields(value: object, where: str, known: Collection[str], required: Collection[str] = ()) -> dict[str, object]:
    """Return a table whose keys, in any letter case, are among `known`, under their usual spelling."""
    fields = {}
    for key, item in _as_table(value, where).items():
        name = normalise_keyword(key)
        if name not in known:
            advice = f"; {_MISPLACED_WIRES}" if name == "wires" else ""
            raise InputError(f"{where}: {describe_unknown('key', key, known)}{advice}")
        if name in fields:
            raise InputError(f"{where}: {name} is given twice")
        fields[name] = item
    for name in required:
        if name not in fields:
            raise InputError(f"{where} needs the key {name!r}")
    return fields


def _as_table(value: object, where: str) -> dict[str, object]:
    if not isinstance(value, dict):
        raise InputError(f"{where} should be a table, not {quote(value)}")
    return value


def _as_list(value: object, where: str) -> list[object]:
    if not isinstance(value, list):
        raise InputError(f"{where} should be a list, not {quote(value)}")
    return value


def _as_text(value: object, where: str) -> str:
    if not isinstance(value, str):
        raise InputError(f"{where} should be text in quotes, not {quote(value)}")
    return value


def _as_bool(value: object, where: str) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{where} should be true or false, not {quote(value)}")
    return value


def _as_scalar(value: object, where: str) -> Scalar:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise InputError(f"{where} should be a number, or text in quotes, not {quote(value)}")
    if isinstance(value, float) and not math.isfinite(value):
        raise InputError(f"{where} should be a finite number, not {value}")
    return value


def _as_raw_value(value: object, where: str) -> RawValue:
    if isinstance(value, list):
        return tuple(_as_scalar(item, where) for item in value)
    return _as_scalar(value, where)

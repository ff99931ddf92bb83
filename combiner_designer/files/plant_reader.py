"""The text of a plant file as a `Plant`."""

import math
import re
import tomllib
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from combiner_designer.model.circuit import GROUND, Block, Circuit, Part, RawValue, Scalar, get_part_path
from combiner_designer.model.errors import InputError, describe_unknown, quote
from combiner_designer.model.faults import Fault, Scenario
from combiner_designer.model.geometry import Geometry, Note, Placement, Point
from combiner_designer.model.keys import normalise_keyword
from combiner_designer.model.kinds import get_kind
from combiner_designer.model.limits import MAX_COORDINATE, MAX_PARTS, MAX_PLANT_TEXT_BYTES
from combiner_designer.model.plant import Plant, SavedStudy, Slider, Sweep

FORMAT = 1

_GEOMETRY_KEYS = ("parts", "routes", "notes")
_CIRCUIT_KEYS = ("parts", "wires", "geometry")
_PLANT_KEYS = ("format", "title", "frequency", "z0", "sweep", "blocks", "sliders", "scenarios", "limits", "embedded")


def read_plant(text: str) -> Plant:
    """`text` has Unix line ends. The plant's shape is checked here, and its meaning by `validate`."""
    document = _toml(text)
    _check_format(next((value for key, value in document.items() if normalise_keyword(key) == "format"), FORMAT))
    top = _fields(document, "the plant", (*_PLANT_KEYS, *_CIRCUIT_KEYS, "studies"), required=("frequency",))
    return Plant(
        title=_text(top.get("title", ""), "title"),
        frequency=_scalar(top["frequency"], "frequency"),
        z0=_scalar(top["z0"], "z0") if "z0" in top else None,
        sweep=_sweep(top["sweep"]) if "sweep" in top else None,
        circuit=_circuit(top, ""),
        blocks={name: _block(name, table) for name, table in _entries(top, "blocks", "")},
        sliders=tuple(map(_slider, _list(top.get("sliders", []), "sliders"))),
        scenarios={name: _scenario(name, table) for name, table in _entries(top, "scenarios", "")},
        studies={name: _study(name, table) for name, table in _entries(top, "studies", "")},
        limits={name: _scalar(value, f"limit {name}") for name, value in _entries(top, "limits", "")},
        embedded={name: _text(value, f"embedded {name}") for name, value in _flat(top.get("embedded", {}), "embedded")},
    )


def _toml(text: str) -> dict[str, Any]:
    # The parser is slow on everything but the literal strings that hold embedded data, so measure the rest first.
    structure = "".join(text.split("'''")[::2])
    if len(structure) > MAX_PLANT_TEXT_BYTES:
        raise InputError(f"apart from embedded data it is over {MAX_PLANT_TEXT_BYTES / 2**20:g} MB, the limit")
    if (count := len(re.findall(r"^\[parts\.", structure, re.MULTILINE))) > MAX_PARTS:
        raise InputError(f"the plant has {count:,} parts and the limit is {MAX_PARTS:,}")
    try:
        if re.search(r"^[ \t\[]*+(?:[\w \t-]++\.){100}", structure, re.MULTILINE):
            raise RecursionError
        return tomllib.loads(text)
    except RecursionError:
        raise InputError("its tables or lists are nested far too deeply") from None
    except ValueError as error:
        raise InputError(_syntax_error(str(error), text)) from None


def _syntax_error(message: str, text: str) -> str:
    place = re.search(r" \(at line (\d+), column \d+\)$", message)
    if not place:
        return f"it is not valid TOML: {message}"
    line = text.split("\n")[int(place[1]) - 1].strip()
    cause = message[: place.start()]
    if re.search("[“”‘’„]", line):
        cause = 'these are curly quotes; use straight ones (")'
    elif "escape" in cause.lower():
        cause = "a backslash starts an escape; write paths with / or in single quotes"
    elif cause.startswith(("Cannot overwrite", "Cannot declare")):
        cause = "this name is given twice"
    elif re.fullmatch(r"""[\w"' .-]+= *[^\s"'\[{].*""", line):
        cause = 'text, or a value with a unit, needs quotes, as in power = "20 kW"'
    return f"line {place[1]}, {quote(line)}: {cause}"


def _check_format(version: object) -> None:
    number = str(version).strip().removesuffix(".0")
    if number.isdecimal() and len(number) < 10 and int(number) > FORMAT:
        raise InputError(f"it is in format {number}, from a newer Combiner Designer; this one reads format {FORMAT}")
    if number != str(FORMAT):
        raise InputError(f"format is {quote(version)}; write format = {FORMAT}")


def _circuit(table: Mapping[str, Any], where: str) -> Circuit:
    parts = {name: _part(keys, f"{where}part {name}") for name, keys in _entries(table, "parts", where)}
    wires = tuple(
        tuple(_pin(pin, f"{where}wire {n}") for pin in _list(wire, f'{where}wire {n}, like ["A.1", "HY.1"],'))
        for n, wire in enumerate(_list(table.get("wires", []), f"{where}wires"), 1)
    )
    return Circuit(parts, wires, _geometry(table.get("geometry", {}), parts, f"{where}geometry"))


def _part(table: object, where: str) -> Part:
    given = list(_flat(table, where))
    types = [value for key, value in given if normalise_keyword(key) == "type"]
    if len(types) != 1:
        raise InputError(f'{where} needs one type, such as type = "hybrid"')
    values: dict[str, RawValue] = {}
    try:
        kind = get_kind(_text(types[0], "type"))
        for key, value in given:
            if normalise_keyword(key) == "wires":
                raise InputError("`wires` belongs above the first [table] of the file")
            if normalise_keyword(key) != "type":
                name = key if kind.build_block and "." in key else kind.key(key).name
                if name in values:
                    raise InputError(f"{name} is given twice")
                values[name] = _typed(value, name)
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
    return Part(kind.name, values)


def _pin(value: object, where: str) -> str:
    part, dot, pin = _text(value, f"{where}: a pin").rpartition(".")
    return GROUND if not dot and pin.strip().upper() == GROUND else f"{part.strip()}{dot}{pin.strip()}"


def _block(name: str, table: object) -> Block:
    where = f"block {name}: "
    fields = _fields(table, f"block {name}", ("pins", *_CIRCUIT_KEYS))
    pins = {pin: _pin(inner, f"{where}pins") for pin, inner in _entries(fields, "pins", where)}
    geometry = dict(_fields(fields.get("geometry", {}), f"{where}geometry", (*_GEOMETRY_KEYS, "left", "right")))
    left, right = (
        tuple(_text(pin, f"{where}geometry: a pin") for pin in _list(geometry.pop(side, []), f"{where}geometry {side}"))
        for side in ("left", "right")
    )
    return Block(pins, _circuit({**fields, "geometry": geometry}, where), (left, right) if left or right else None)


def _sweep(table: object) -> Sweep:
    fields = _fields(table, "sweep", ("start", "stop", "points"), required=("start", "stop"))
    return Sweep(**{key: _scalar(value, f"sweep {key}") for key, value in fields.items()})


def _slider(table: object) -> Slider:
    needed = ("name", "paths", "minimum", "maximum")
    fields = _fields(table, "a slider", (*needed, "logarithmic"), required=needed)
    where = f"slider {quote(fields['name'])}"
    return Slider(
        _text(fields["name"], where),
        tuple(_text(path, f"{where}: a path") for path in _list(fields["paths"], f"{where}: paths")),
        _scalar(fields["minimum"], f"{where}: minimum"),
        _scalar(fields["maximum"], f"{where}: maximum"),
        _flag(fields.get("logarithmic", False), f"{where}: logarithmic"),
    )


def _scenario(name: str, table: object) -> Scenario:
    where = f"scenario {quote(name)}"
    fields = _fields(table, where, ("faults", "values"))
    faults, values = (_flat(fields.get(key, {}), f"{where}: {key}") for key in ("faults", "values"))
    return Scenario(
        {part: Fault.parse(_text(mode, f"{where}: {part}")) for part, mode in faults},
        {path: _typed(value, f"{where}: {path}") for path, value in values},
    )


def _study(name: str, table: object) -> SavedStudy:
    where = f"study {quote(name)}"
    fields = {normalise_keyword(key): value for key, value in _flat(table, where)}
    if "type" not in fields:
        raise InputError(f'{where} needs a type, such as type = "tolerance"')
    study_type = _text(fields.pop("type"), f"{where}: type")
    settings = {}
    for key, value in fields.items():
        settings[key] = value if isinstance(value, bool) else _typed(value, f"{where}: {key}")
    return SavedStudy(study_type, settings)


def _geometry(table: object, parts: Collection[str], where: str) -> Geometry:
    """Entries for parts that are gone are dropped: they are what deleting a part in a text editor leaves."""
    fields = _fields(table, where, _GEOMETRY_KEYS)
    placements = {
        name: _placement(each, f"{where} of {name}")
        for name, each in _entries(fields, "parts", f"{where} ")
        if name in parts
    }
    routes = {
        pin: tuple(tuple(_point(point, about) for point in _list(line, about)) for line in _list(lines, about))
        for pin, lines in _flat(fields.get("routes", {}), f"{where} routes")
        if get_part_path(pin) in parts and (about := f"{where}: the route of {pin}")
    }
    about = f"{where}: a note"
    notes = [
        _fields(each, about, ("at", "text"), required=("at", "text")) for each in _list(fields.get("notes", []), about)
    ]
    return Geometry(placements, routes, tuple(Note(*_point(n["at"], about), _text(n["text"], about)) for n in notes))


def _placement(table: object, where: str) -> Placement:
    fields = _fields(table, where, ("at", "rotation", "mirrored"), required=("at",))
    rotation = fields.get("rotation", 0)
    if type(rotation) is not int or rotation % 90:
        raise InputError(f"{where}: rotation must be 0, 90, 180 or 270")
    return Placement(
        *_point(fields["at"], where), rotation % 360, _flag(fields.get("mirrored", False), f"{where}: mirrored")
    )


def _point(value: object, where: str) -> Point:
    numbers = _list(value, f"{where}: a point")
    if len(numbers) != 2 or not all(type(n) in (int, float) and abs(n) <= MAX_COORDINATE for n in numbers):
        raise InputError(f"{where}: a point is [x, y], each within ±{MAX_COORDINATE:,}, not {quote(value)}")
    return round(numbers[0]), round(numbers[1])


def _fields(value: object, where: str, known: Collection[str], required: Collection[str] = ()) -> dict[str, Any]:
    fields = {}
    for key, item in _table(value, where).items():
        if (name := normalise_keyword(key)) not in known:
            misplaced = "; `wires` belongs above the first [table] of the file" if name == "wires" else ""
            raise InputError(f"{where}: {describe_unknown('key', key, known)}{misplaced}")
        if name in fields:
            raise InputError(f"{where}: {name} is given twice")
        fields[name] = item
    for name in required:
        if name not in fields:
            raise InputError(f"{where} needs the key {name!r}")
    return fields


def _entries(table: Mapping[str, Any], key: str, where: str) -> Iterator[tuple[str, Any]]:
    return iter(_table(table.get(key, {}), where + key).items())


def _flat(value: object, where: str, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """A table's entries, with `R1.rating = 1` read the same as `"R1.rating" = 1`."""
    for key, item in _table(value, where).items():
        if isinstance(item, dict) and item and prefix.count(".") < 20:
            yield from _flat(item, where, f"{prefix}{key}.")
        else:
            yield prefix + key, item


def _table(value: object, where: str) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise InputError(f"{where} should be a table, not {quote(value)}")
    return value


def _list(value: object, where: str) -> list[Any]:
    if not isinstance(value, list):
        raise InputError(f"{where} should be a list, not {quote(value)}")
    return value


def _text(value: object, where: str) -> str:
    if not isinstance(value, str):
        raise InputError(f"{where} should be text in quotes, not {quote(value)}")
    return value


def _flag(value: object, where: str) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{where} should be true or false, not {quote(value)}")
    return value


def _scalar(value: object, where: str) -> Scalar:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise InputError(f"{where} should be a number, or text in quotes, not {quote(value)}")
    if isinstance(value, float) and not math.isfinite(value):
        raise InputError(f"{where} should be a finite number, not {value}")
    return value


def _typed(value: object, where: str) -> RawValue:
    return tuple(_scalar(item, where) for item in value) if isinstance(value, list) else _scalar(value, where)

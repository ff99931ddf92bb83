"""What a Touchstone file says in comments: port names, warnings, what it really holds, and HFSS's port impedances."""

import re
from collections.abc import Sequence

import numpy as np

from combiner_designer.files.touchstone.sections import Line
from combiner_designer.model.arrays import ComplexArray, IntArray
from combiner_designer.model.errors import InputError
from combiner_designer.model.measurement import Entry
from combiner_designer.model.wording import unescape_non_ascii
from combiner_designer.parts.renormalisation import WaveDefinition

WARNING_PREFIX = "Caution: "
"""Starts a comment that is repeated as a warning wherever the file is used."""

_MAX_WARNINGS = 20
_MAX_WARNING_LENGTH = 500
_WAVE_DEFINITIONS: tuple[WaveDefinition, ...] = ("power", "pseudo")
_MIN_IMPEDANCE_OHM = 1e-9
_MAX_IMPEDANCE_OHM = 1e12
_MAX_COUPLING = 1e-3
"""A mutual impedance above this fraction of the smallest port impedance cannot be ignored."""
_SINGLE_ENDED_NAME = re.compile(r"(?:(?<![a-z0-9])|(?<=re|im|db)|(?<=mag|ang))s\[?([1-9]),?([1-9])(?![a-z0-9])")
_MIXED_MODE_NAME = re.compile(
    r"(?:(?<![a-z0-9])|(?<=re|im|db)|(?<=mag|ang))s_?(?:[dc][dcs]|s[dc])_?[1-9][1-9](?![0-9])"
)


def _join_remarks(comments: Sequence[Line]) -> str:
    """Return the comments in lower case, without the port names and warnings, which may mention anything."""
    return "\n".join(text.lower() for _, text in comments if not text.startswith((WARNING_PREFIX, "Port[")))


def check_single_ended(comments: Sequence[Line], ports: int) -> None:
    """Raise InputError if the comments show mixed-mode data, which version 1 has no keyword for."""
    text = _join_remarks(comments)
    mixed_names = set(_MIXED_MODE_NAME.findall(text))
    says_mixed = re.search(r"mixed[- _]?mode (s-?param|data|order|format|matrix)|balanced topology", text)
    says_single = re.search("single[- ]?ended", text) or len(set(_SINGLE_ENDED_NAME.findall(text))) >= ports**2
    if len(mixed_names) >= ports**2 or ((mixed_names or says_mixed) and not says_single):
        raise InputError("its comments say that it holds mixed-mode data; save it as single-ended data")


def find_transmission(comments: Sequence[Line]) -> Entry | None:
    """Return the transmission that a one-port's comments say it holds, if they name one and no reflection."""
    # In "S11 -> S21", the first is only the place in the file.
    text = re.sub(r"s11\s*(-+>|=>?)\s*(?=s\d)", "", _join_remarks(comments))
    declared = re.search(r"^(?:s1p file: *)?(?:measurements?|parameter|trace) *[:=].*", text, re.MULTILINE)
    names = _SINGLE_ENDED_NAME.findall(declared[0] if declared else "") or _SINGLE_ENDED_NAME.findall(text)
    if not names or any(out == into for out, into in names):
        return None
    return int(names[0][0]) - 1, int(names[0][1]) - 1


def check_holds_reflection(comments: Sequence[Line]) -> None:
    """Raise InputError if a one-port's comments say that it holds a transmission."""
    entry = find_transmission(comments)
    if entry:
        raise InputError(
            f"its comments say that it holds S{entry[0] + 1}{entry[1] + 1}, which is not a reflection, so it can be "
            "overlaid on a plot but cannot be a one-port; save the sweep as .s2p, or correct the comment"
        )


def read_port_names(comments: Sequence[Line], ports: int) -> tuple[str, ...]:
    """Return a name for each port, from comments like "Port[1] = TX"; or none, unless all are named."""
    matches = (re.fullmatch(r"Port ?\[([0-9]{1,4})\] *= *(.+)", text) for _, text in comments)
    names = {int(match[1]): match[2] for match in matches if match}
    numbers = range(1, ports + 1)
    if names.keys() != set(numbers):
        return ()
    return tuple(unescape_non_ascii(names[number]) for number in numbers)


def read_warnings(comments: Sequence[Line]) -> list[str]:
    """Return the warnings that the file carries."""
    warnings = [text.removeprefix(WARNING_PREFIX) for _, text in comments if text.startswith(WARNING_PREFIX)]
    return [make_one_line(warning[:_MAX_WARNING_LENGTH]) for warning in warnings[:_MAX_WARNINGS]]


def make_one_line(text: str) -> str:
    """Return the text with spaces for its control characters, so that it cannot break out of a comment."""
    return "".join(character if character.isprintable() else " " for character in text)


def says_not_renormalised(comments: Sequence[Line]) -> bool:
    """Tell whether the file has HFSS's remark that its ports are at their own impedances."""
    return any(re.match("data is not renormali[sz]ed", text, re.IGNORECASE) for _, text in comments)


def read_wave_definition(comments: Sequence[Line]) -> WaveDefinition:
    """Return which waves the data relates. scikit-rf says which it wrote. HFSS does not, and uses travelling waves."""
    texts = {text for _, text in comments}
    for name in _WAVE_DEFINITIONS:
        if f"S-parameter uses the {name} definition" in texts:
            return name
    return "traveling"


def read_port_impedances(comments: Sequence[Line], row_lines: IntArray, ports: int) -> ComplexArray | None:
    """Return the ohms in the "Port Impedance" comments, shaped (frequency, port), or None if there are none.

    `row_lines` (frequency,) is the line on which each row of data starts. One such comment must follow each.
    """
    values_by_line = _collect_impedance_comments(comments, row_lines[0])
    # A lone number is a person's remark.
    if not any(len(values) > 1 for values in values_by_line.values()):
        return None
    rows = np.searchsorted(row_lines, list(values_by_line)) - 1
    if not np.array_equal(rows, np.arange(len(row_lines))):
        raise InputError(
            f"it gives port impedances {len(values_by_line):,} times, not once after each of {len(row_lines):,} rows"
        )
    return np.array([_convert_to_impedances(line, values, ports) for line, values in values_by_line.items()])


def _collect_impedance_comments(comments: Sequence[Line], first_data_line: int) -> dict[int, list[float]]:
    """Return the numbers of each "Port Impedance" comment, by its first line. It may run on over several."""
    values_by_line: dict[int, list[float]] = {}
    start_line = 0
    next_line = 0
    for line, text in comments:
        heading = re.match(r"port impedances?[\s!:]*", text, re.IGNORECASE)
        if line <= first_data_line or not (heading or line == next_line):
            continue
        values = _parse_numbers(text[heading.end() :] if heading else text)
        if values:
            if heading:
                start_line = line
            values_by_line.setdefault(start_line, []).extend(values)
            next_line = line + 1
    return values_by_line


def _parse_numbers(text: str) -> list[float]:
    """Return the numbers in the text, or none if it holds anything else."""
    # In columns of fixed width, a minus sign can take the place of the space.
    words = re.sub(r"(?<=\d)-", " -", text).replace(",", ".").split()
    try:
        return [float(word) for word in words]
    except ValueError:
        return []


def _convert_to_impedances(line: int, values: list[float], ports: int) -> ComplexArray:
    """Turn pairs of real and imaginary parts into each port's ohms, shaped (port,)."""
    if len(values) not in (2 * ports, 2 * ports**2):
        raise InputError(f"line {line}: {len(values)} numbers are not the complex impedances of {ports} ports")
    listed: ComplexArray = np.array(values).view(complex)
    # A terminal solution lists a whole matrix, whose diagonal is wanted.
    is_matrix = len(listed) > ports
    impedances = listed[:: ports + 1] if is_matrix else listed
    sizes = np.abs(impedances)
    if not np.all((impedances.real >= 0) & (sizes > _MIN_IMPEDANCE_OHM) & (sizes < _MAX_IMPEDANCE_OHM)):
        raise InputError(f"line {line}: a port impedance is zero, negative or not finite")
    if is_matrix:
        mutual = listed.reshape(ports, ports) - np.diag(impedances)
        if abs(mutual).max() > _MAX_COUPLING * sizes.min():
            raise InputError(f"line {line}: the ports' reference impedances are coupled; export it renormalised")
    return impedances

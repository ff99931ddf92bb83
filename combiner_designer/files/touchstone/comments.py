"""What a Touchstone file says in comments: port names, cautions, and the port impedances of HFSS."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from combiner_designer.files.touchstone.sections import Line
from combiner_designer.model.errors import InputError
from combiner_designer.parts.renormalisation import WaveDefinition

CAUTION = "Caution: "
"""Starts a comment that is repeated as a warning wherever the file is used."""

_MOST_CAUTIONS = 20
_WAVE_DEFINITIONS: tuple[WaveDefinition, ...] = ("power", "pseudo")


def port_names(comments: Sequence[Line], ports: int) -> tuple[str, ...]:
    """One for each port, or none."""
    matches = (re.fullmatch(r"Port ?\[([0-9]{1,4})\] *= *(.+)", text) for _, text in comments)
    names = {int(match[1]): match[2] for match in matches if match}
    return tuple(names[port] for port in range(1, ports + 1)) if names.keys() == set(range(1, ports + 1)) else ()


def cautions(comments: Sequence[Line]) -> list[str]:
    found = [one_line(text.removeprefix(CAUTION)[:500]) for _, text in comments if text.startswith(CAUTION)]
    return found[:_MOST_CAUTIONS]


def one_line(text: str) -> str:
    """Text that cannot break out of a comment."""
    return "".join(each if each.isprintable() else " " for each in text)


def says_not_renormalised(comments: Sequence[Line]) -> bool:
    return any(re.match("data is not renormali[sz]ed", text, re.IGNORECASE) for _, text in comments)


def wave_definition(comments: Sequence[Line]) -> WaveDefinition:
    """scikit-rf says which it wrote. HFSS does not, and uses travelling waves."""
    texts = {text for _, text in comments}
    return next((name for name in _WAVE_DEFINITIONS if f"S-parameter uses the {name} definition" in texts), "traveling")


def port_impedances(comments: Sequence[Line], starts: Any, ports: int) -> Any:
    """Shaped (frequency, port), from the "Port Impedance" comments that follow the rows on lines `starts`; or None."""
    blocks: list[tuple[int, list[float]]] = []
    continues_on = 0
    for number, text in comments:
        heading = re.match(r"port impedances?[\s!:]*", text, re.IGNORECASE)
        if number > starts[0] and (heading or number == continues_on) and (values := _numbers(text, heading)):
            if heading:
                blocks.append((number, []))
            blocks[-1][1].extend(values)
            continues_on = number + 1
    # A lone number is a person's remark.
    if not any(len(values) > 1 for _, values in blocks):
        return None
    rows = np.searchsorted(starts, [number for number, _ in blocks]) - 1
    if not np.array_equal(rows, np.arange(len(starts))):
        raise InputError(f"it gives port impedances {len(blocks):,} times, not once after each of {len(starts):,} rows")
    return np.array([_one_for_each_port(number, values, ports) for number, values in blocks])


def _numbers(text: str, heading: re.Match[str] | None) -> list[float]:
    # In columns of fixed width, a minus sign can take the place of the space.
    words = re.sub(r"(?<=\d)-", " -", text[heading.end() if heading else 0 :]).replace(",", ".").split()
    try:
        return [float(word) for word in words]
    except ValueError:
        return []


def _one_for_each_port(number: int, values: list[float], ports: int) -> Any:
    if len(values) not in (2 * ports, 2 * ports**2):
        raise InputError(f"line {number}: {len(values)} numbers are not the complex impedances of {ports} ports")
    impedances = np.array(values).view(complex)
    # A terminal solution lists a whole matrix.
    own = impedances if len(impedances) == ports else impedances[:: ports + 1]
    if not (np.isfinite(own).all() and np.all(own.real >= 0) and np.all((abs(own) > 1e-9) & (abs(own) < 1e12))):
        raise InputError(f"line {number}: a port impedance is zero, negative or not finite")
    if len(impedances) > ports and abs(impedances.reshape(ports, ports) - np.diag(own)).max() > 1e-3 * abs(own).min():
        raise InputError(f"line {number}: the ports' reference impedances are coupled; export it renormalised")
    return own

"""MDIF, in its general form ("% freq(real) S[1,1](complex)") and its two-port form ("% F n11x n11y")."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from combiner_designer.files.analyser.columns import UNIT_HZ, Column, Form, Meaning, parse_heading, parse_number
from combiner_designer.files.touchstone.header import Options, parse_options
from combiner_designer.model.errors import InputError

_PAIR_FORMS = {
    "RI": (Form.REAL, Form.IMAGINARY),
    "MA": (Form.MAGNITUDE, Form.DEGREES),
    "DB": (Form.DECIBELS, Form.DEGREES),
}
_GENERAL_OPTIONS = Options(unit="HZ", format="RI")


@dataclass
class _Block:
    """What lies between BEGIN and END."""

    line: int
    options: Options | None = None
    names: list[str] = field(default_factory=list)
    numbers: list[float] = field(default_factory=list)


def read_mdif(text: str) -> list[Column]:
    """Return the columns of every block that holds S-parameters."""
    columns: list[Column] = []
    block = None
    for number, line in enumerate(text.split("\n"), 1):
        content = line.partition("!")[0].strip()
        keyword = content.upper().split()[:1]
        if keyword == ["BEGIN"]:
            block = _Block(number)
        elif block is None or keyword in ([], ["REM"]):
            continue
        elif keyword == ["END"]:
            columns += _read_block(block)
            block = None
        elif content[0] == "#":
            # The options may be wrapped as "# AC( GHz S MA R 50 FC 1 0 )".
            block.options = parse_options(re.sub(r"(?i)\bAC\b|\bFC\b.*|[#()]", " ", content))
        elif content[0] == "%":
            block.names += re.sub(r"\s+(?=[(\])])|(?<=[,(\[])\s+", "", content[1:]).split()
        else:
            block.numbers += map(parse_number, content.split())
    if block:
        raise InputError(f"the block on line {block.line} has no END, so the file was cut short")
    return columns


def _read_block(block: _Block) -> list[Column]:
    headings = list(_iter_headings(block))
    if not any(meaning.entry for _, meaning in headings):
        return []
    if block.options and block.options.parameter != "S":
        raise InputError(f"it holds {block.options.parameter}-parameters; save S-parameters, or Touchstone")
    if not block.numbers or len(block.numbers) % len(headings):
        raise InputError(f"the block on line {block.line} does not have {len(headings)} values for each frequency")
    values = np.reshape(block.numbers, (-1, len(headings))).T
    stated_ohm = block.options.reference_ohm if block.options else ()
    columns: list[Column] = []
    for (heading, meaning), column in zip(headings, values, strict=True):
        if meaning.form is Form.REFERENCE and heading.endswith(" im"):
            columns[-1] = replace(columns[-1], reference_ohm=columns[-1].values + 1j * column)
        elif meaning.form is Form.REFERENCE:
            columns.append(Column(heading, meaning, column, reference_ohm=column.astype(complex)))
        else:
            columns.append(Column(heading, meaning, column, reference_ohm=stated_ohm[0] if stated_ohm else None))
    return columns


def _iter_headings(block: _Block) -> Iterator[tuple[str, Meaning]]:
    """Yield the heading and the meaning of each number in a row."""
    for typed_name in block.names:
        name = re.sub(r"\((real|complex|int|integer|[0-3])\)$", "", typed_name, flags=re.IGNORECASE)
        is_complex = typed_name.lower().endswith(("(complex)", "(3)"))
        half = re.fullmatch(r"n(\d_?\d)([xy])", name.lower())
        port = re.fullmatch(r"(?:portz|z0)[\[(](\d{1,3})[\])]", name.lower())
        meaning = parse_heading(name)
        if meaning.form is Form.FREQUENCY:
            options = block.options or (Options() if name.upper() == "F" else _GENERAL_OPTIONS)
            unit = next((unit for unit in UNIT_HZ if unit.upper() == options.unit), None)
            yield name, Meaning(Form.FREQUENCY, unit=meaning.unit or unit)
        elif half:
            form = _PAIR_FORMS[block.options.format][half[2] == "y"] if block.options else None
            yield name, Meaning(form, parse_heading(f"S{half[1]}").entry)
        elif port:
            index = int(port[1]) - 1
            for suffix in ("re", "im") if is_complex else ("re",):
                yield f"{name} {suffix}", Meaning(Form.REFERENCE, (index, index))
        elif is_complex:
            for form in _PAIR_FORMS[(block.options or _GENERAL_OPTIONS).format]:
                yield f"{name} {form.value}", Meaning(form if meaning.entry else Form.UNUSED, meaning.entry)
        else:
            yield name, meaning if meaning.entry else Meaning(Form.UNUSED)

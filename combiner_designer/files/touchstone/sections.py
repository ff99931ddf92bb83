"""The lines of a Touchstone file sorted into header, comments and network data."""

import re
from dataclasses import dataclass, field

from combiner_designer.files.touchstone.header import Keywords, Options, parse_options
from combiner_designer.model.errors import InputError, quote
from combiner_designer.model.limits import MAX_TOUCHSTONE_LINES

Line = tuple[int, str]
"""Its number from 1, and its text."""

_LONGEST_LINE = 2**22
_MOST_HEADINGS = 1000
_NUMBER_START = re.compile(r"(?:^|[\s,;])[-+−]?[.,]?\d")


@dataclass
class Sections:
    options: Options | None = None
    keywords: Keywords = field(default_factory=Keywords)
    comments: list[Line] = field(default_factory=list)
    """Those that have a line to themselves, without the "!"."""
    data: list[Line] = field(default_factory=list)
    warnings: dict[str, str] = field(default_factory=dict)
    """One of each kind."""
    within: str = ""
    """The last keyword."""
    headings: int = 0
    """How many keyword and option lines there have been."""


def split_sections(text: str) -> Sections:
    """`text` has Unix line ends."""
    if text.count("\n") > MAX_TOUCHSTONE_LINES:
        raise InputError(f"it has more than {MAX_TOUCHSTONE_LINES:,} lines, the limit")
    found = Sections()
    for number, line in enumerate(text.split("\n"), 1):
        if len(line) > _LONGEST_LINE:
            raise InputError(f"line {number} has more than {_LONGEST_LINE:,} characters, the limit")
        content, mark, comment = line.partition("!")
        # A spreadsheet pads short rows with its separator.
        if content := content.strip().rstrip(",; \t"):
            try:
                _take(found, number, content)
            except InputError as error:
                raise InputError(f"line {number}: {error}") from None
        elif mark:
            found.comments.append((number, comment.strip()))
    if found.data and found.options is None and "title" in found.warnings:
        raise InputError("it starts with words but has no option line, which should read like '# MHz S MA R 50'")
    return found


def _take(found: Sections, number: int, content: str) -> None:
    if found.within == "begininformation" and not re.match(r"\[\s*end[\s_-]*information", content, re.IGNORECASE):
        return
    found.headings += content[0] in "[#"
    if found.headings > _MOST_HEADINGS:
        raise InputError(f"it has more than {_MOST_HEADINGS:,} option and keyword lines, the limit")
    if found.within == "end":
        found.warnings.setdefault("end", f"what follows [End], from line {number}, was ignored")
    elif content[0] == "[":
        found.within = found.keywords.take(content)
    elif content[0] == "#":
        _take_options(found, number, content)
    elif found.within == "reference" and found.keywords.awaits_references:
        found.keywords.add_references(content)
    elif not found.data and content[0].isalpha() and (found.options is None or not _NUMBER_START.search(content)):
        if re.match(r"(nan|inf)\b", content, re.IGNORECASE):
            raise InputError(f"{quote(content.split()[0])} is not a frequency")
        found.warnings.setdefault("title", f"line {number}, {quote(content)}, was taken for a comment")
    elif found.within != "noisedata":
        found.data.append((number, content))


def _take_options(found: Sections, number: int, content: str) -> None:
    if found.options is None:
        found.options = parse_options(content[1:])
        return
    try:
        differs = parse_options(content[1:]) != found.options
    except InputError:
        # Words after "#" are someone's comment, but a spoilt option line may have meant other units.
        differs = re.match(r"#\s*[kmg]?hz\b", content, re.IGNORECASE) is not None
    if differs:
        found.warnings.setdefault("options", f"only the first option line counts; line {number} was ignored")

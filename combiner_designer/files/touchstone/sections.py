"""The lines of a Touchstone file sorted into header, comments and network data."""

import re
from dataclasses import dataclass, field

from combiner_designer.files.touchstone.header import Keywords, Options, parse_options
from combiner_designer.model.errors import InputError, quote
from combiner_designer.model.limits import MAX_TOUCHSTONE_LINES

Line = tuple[int, str]
"""A line's number from 1, and its text."""

_MAX_LINE_LENGTH = 2**22
_MAX_HEADER_LINES = 1000
_NUMBER_START = re.compile(r"(?:^|[\s,;])[-+−]?[.,]?\d")
_END_INFORMATION = re.compile(r"\[\s*end[\s_-]*information", re.IGNORECASE)


@dataclass
class Sections:
    """The lines that have been read so far."""

    options: Options = field(default_factory=Options)
    has_option_line: bool = False
    keywords: Keywords = field(default_factory=Keywords)
    comments: list[Line] = field(default_factory=list)
    """Those that have a line to themselves, without the "!"."""
    data: list[Line] = field(default_factory=list)
    warnings: dict[str, str] = field(default_factory=dict)
    """By a word for their cause, so that each is given once."""
    last_keyword: str = ""
    header_lines: int = 0
    """How many keyword and option lines there have been."""

    def add_line(self, number: int, content: str) -> None:
        """Sort one line, which is not empty and has no comment."""
        if self.last_keyword == "begininformation" and not _END_INFORMATION.match(content):
            return
        if content[0] in "[#":
            self.header_lines += 1
            if self.header_lines > _MAX_HEADER_LINES:
                raise InputError(f"it has more than {_MAX_HEADER_LINES:,} option and keyword lines, the limit")
        if self.last_keyword == "end":
            self.warnings.setdefault("end", f"what follows [End], from line {number}, was ignored")
        elif content[0] == "[":
            self.last_keyword = self.keywords.read_line(content)
        elif content[0] == "#":
            self._add_option_line(number, content)
        elif self.last_keyword == "reference" and self.keywords.awaits_references:
            self.keywords.add_references(content)
        elif not self.data and self._is_title(content):
            if re.match(r"(nan|inf)\b", content, re.IGNORECASE):
                raise InputError(f"{quote(content.split()[0])} is not a frequency")
            self.warnings.setdefault("title", f"line {number}, {quote(content)}, was taken for a comment")
        elif self.last_keyword != "noisedata":
            self.data.append((number, content))

    def _is_title(self, content: str) -> bool:
        """Tell whether a line above the data is words. After the option line, one with numbers is a spoilt row."""
        return content[0].isalpha() and not (self.has_option_line and _NUMBER_START.search(content))

    def _add_option_line(self, number: int, content: str) -> None:
        if not self.has_option_line:
            self.options = parse_options(content[1:])
            self.has_option_line = True
            return
        try:
            differs = parse_options(content[1:]) != self.options
        except InputError:
            # Words after "#" are someone's comment, but a spoilt option line may have meant other units.
            differs = re.match(r"#\s*[kmg]?hz\b", content, re.IGNORECASE) is not None
        if differs:
            self.warnings.setdefault("options", f"only the first option line counts; line {number} was ignored")


def split_sections(text: str) -> Sections:
    """Sort every line of a text with Unix line ends."""
    if text.count("\n") > MAX_TOUCHSTONE_LINES:
        raise InputError(f"it has more than {MAX_TOUCHSTONE_LINES:,} lines, the limit")
    sections = Sections()
    for number, line in enumerate(text.split("\n"), 1):
        if len(line) > _MAX_LINE_LENGTH:
            raise InputError(f"line {number} has more than {_MAX_LINE_LENGTH:,} characters, the limit")
        content, comment_mark, comment = line.partition("!")
        # A spreadsheet pads short rows with its separator.
        content = content.strip().rstrip(",; \t")
        if content:
            try:
                sections.add_line(number, content)
            except InputError as error:
                raise InputError(f"line {number}: {error}") from None
        elif comment_mark:
            sections.comments.append((number, comment.strip()))
    if sections.data and not sections.has_option_line and "title" in sections.warnings:
        raise InputError("it starts with words but has no option line, which should read like '# MHz S MA R 50'")
    return sections

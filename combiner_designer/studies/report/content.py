"""What a report is made of. Every text is plain text, never markup."""

from collections.abc import Sequence
from dataclasses import dataclass

from combiner_designer.results.chart import Chart
from combiner_designer.results.smith import SmithPlot
from combiner_designer.results.table import Colour, Table
from combiner_designer.results.verdict import Overall, Verdict
from combiner_designer.solver.waves import Waves


@dataclass(frozen=True)
class Subheading:
    """A heading within a section. It stays on the same page as what follows it."""

    text: str


@dataclass(frozen=True)
class Introduction:
    """A paragraph that stays on the same page as what follows it."""

    text: str


@dataclass(frozen=True)
class Paragraph:
    """Running text."""

    text: str
    colour: Colour = "ink"


@dataclass(frozen=True)
class Bullet:
    """One item of a list."""

    text: str


@dataclass(frozen=True)
class VerdictTable:
    """Verdicts, shown as a table with the worst first."""

    verdicts: Sequence[Verdict]


@dataclass(frozen=True)
class SmithPlots:
    """Small Smith charts, side by side."""

    plots: Sequence[SmithPlot]


@dataclass(frozen=True)
class Schematic:
    """The drawing of a solved plant, with its readings, and marks on the parts that fail a check."""

    waves: Waves
    verdicts: Sequence[Verdict] = ()


Block = Subheading | Introduction | Paragraph | Bullet | Overall | VerdictTable | Table | Chart | SmithPlots | Schematic
"""A `Table` is printed whole and without its title, a `Chart` under its title, and an `Overall` as a banner."""


@dataclass(frozen=True)
class Section:
    """A part of the report, which is numbered when it is printed."""

    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Report:
    """All that the design report says, in order."""

    title: str
    subtitle: str
    sections: Sequence[Section]

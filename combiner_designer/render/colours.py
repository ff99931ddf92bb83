"""The colours of the light and dark themes."""

from dataclasses import dataclass

from combiner_designer.results.table import Colour


@dataclass(frozen=True)
class Colours:
    """One theme's colours, each as "#rrggbb"."""

    dark: bool
    window: str
    paper: str
    """Behind the schematic, plots, tables and fields."""
    grid: str
    border: str
    ink: str
    muted: str
    body: str
    """The fill of a symbol."""
    accent: str
    reading: str
    good: str
    warning: str
    danger: str
    fault: str
    series: tuple[str, ...]
    """For traces and carriers, in order."""

    def look_up(self, colour: Colour) -> str:
        """Return one of these colours by name, or one of the series by number. The series repeats."""
        if isinstance(colour, str):
            return str(getattr(self, colour))
        return self.series[colour % len(self.series)]


LIGHT = Colours(
    dark=False,
    window="#f1f3f5",
    paper="#ffffff",
    grid="#dde2e7",
    border="#c9cfd6",
    ink="#1d2733",
    muted="#66727f",
    body="#f6f8fb",
    accent="#1668c9",
    reading="#0b6b63",
    good="#1e8449",
    warning="#b36b00",
    danger="#cc2b2b",
    fault="#a226b8",
    series=("#1668c9", "#d9650b", "#1e8449", "#c2306d", "#7447c2", "#0c8c99", "#8a6d1b", "#5b6775"),
)
DARK = Colours(
    dark=True,
    window="#23272e",
    paper="#181b20",
    grid="#30363f",
    border="#424a55",
    ink="#e2e7ed",
    muted="#98a3b0",
    body="#222831",
    accent="#5aa7ff",
    reading="#55d6c2",
    good="#5fd08a",
    warning="#f2b041",
    danger="#ff6b6b",
    fault="#e08aff",
    series=("#5aa7ff", "#ffa14f", "#5fd08a", "#ff7aac", "#b394ff", "#4fd3e0", "#d9c35a", "#a9b4c1"),
)

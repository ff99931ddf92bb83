"""The list of studies. The commands, the Analyse menu, the panels and the report are built from it.

It holds only what a menu or `--help` shows, so that the program starts without importing any study.
"""

from typing import NamedTuple

from combiner_designer.model.errors import InputError, describe_unknown


class Entry(NamedTuple):
    """A study as it is listed. It is declared as `STUDY` in `studies/NAME/study.py`, with underscores for hyphens."""

    name: str
    title: str
    """In the Analyse menu, on its panel and in the report."""
    summary: str
    """One sentence on what it does, for `--help` and the menu's tooltip."""
    icon: str | None = None
    """The name of an icon in `resources/icons`, which puts it on the toolbar."""
    in_report: bool = False
    """Every design report has a section for it, run with its defaults. Any study saved in a plant has one anyway."""


CATALOGUE = [
    Entry("check", "Check", "Judge the plant in normal running and under faults, as the report does."),
    Entry("value-sweep", "Value Plot", "Plot any reading against any value of a part."),
    Entry("ratings", "Ratings", "List each part's margin to its ratings, the tightest first.", "ratings"),
    Entry("cavities", "Cavities", "Show the heat and peak voltage in each cavity, and the coupling matrix."),
    Entry("scenarios", "Scenarios", "Compare the saved scenarios side by side.", "scenarios"),
    Entry("failures", "Failure Table", "Solve every fault, worst first, and size the loads.", "fault"),
    Entry("parts-list", "Parts List", "List every part with the ratings that it needs, to send for quotes."),
    Entry("tune", "Tune", "Adjust values to null a load or meet the limits, and break none that holds.", "tune"),
    Entry("tolerance", "Tolerance", "Solve random trials of spread values, and give the yield.", "tolerance"),
    Entry("twins", "Twin Filters", "Find how far a module's two filters may differ before a limit goes."),
    Entry("diagnose", "Diagnose", "Rank the faults that explain the site's meters.", "diagnose"),
    Entry("locate", "Distance to Fault", "Find the place and size of each reflection along a line, from a sweep."),
    Entry("fit", "Fit to Measurement", "Find the values that best explain a measurement between the plant's ports."),
    Entry("fit-filter", "Fit a Filter", "Say which cavity is off, and by how much, from an analyser's sweep."),
    Entry("channels", "Channel Table", "Give each transmitter's loss, ripple, delay, VSWR and isolation."),
    Entry("intermod", "Intermodulation", "Estimate intermodulation, and digital TV emissions."),
    Entry("spectrum", "Spectrum", "Show the signals, shoulders and products at any pin, against their masks."),
    Entry("hybrid-test", "Hybrid Test", "Test a four-port's VSWR, split and isolation over a band."),
]
"""In the order of the menu."""


def list_study_names() -> list[str]:
    """Return the name of every study, which is also its command."""
    return [entry.name for entry in CATALOGUE]


def get_entry(name: str) -> Entry:
    """Return a study's entry, or raise InputError."""
    for entry in CATALOGUE:
        if entry.name == name:
            return entry
    raise InputError(describe_unknown("study", name, list_study_names()))

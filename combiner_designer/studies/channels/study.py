"""The channel study."""

from dataclasses import asdict, fields, replace

from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress
from combiner_designer.results.chart import Chart
from combiner_designer.results.presentation import Presentation
from combiner_designer.results.table import Table
from combiner_designer.studies.arguments import parse_assignments
from combiner_designer.studies.channels.analysis import Channel, ChannelTable, channel_table
from combiner_designer.studies.channels.charts import chart_delay, chart_loss
from combiner_designer.studies.channels.limits import LIMIT_KEYS, with_limits
from combiner_designer.studies.channels.tables import (
    tabulate_channels,
    tabulate_common_lines,
    tabulate_heat,
    tabulate_isolation,
)
from combiner_designer.studies.channels.verdicts import judge_channels
from combiner_designer.studies.declaration import Study
from combiner_designer.studies.options import Words

_LARGEST_PRINTED_MATRIX = 12


def run(plant: Plant, progress: Progress, limit: list[str]) -> ChannelTable:
    """`limit` holds texts such as "loss=0.5 dB", which take the place of the plant's own limits of those names."""
    if limit:
        plant = with_limits(plant, dict(parse_assignments(limit, "limit", "loss=0.5 dB")))
    return channel_table(plant, progress=progress)


def present(table: ChannelTable) -> Presentation:
    """Show the tables, the loss and delay charts, and the verdicts."""
    isolation = tabulate_isolation(table)
    if not 1 < len(table.channels) <= _LARGEST_PRINTED_MATRIX:
        isolation = replace(isolation, printed_rows=0)
    views: list[Table | Chart] = [
        tabulate_channels(table),
        isolation,
        tabulate_common_lines(table),
        tabulate_heat(table),
    ]
    views += [chart for chart in (chart_loss(table), chart_delay(table)) if chart]
    warnings = [doubt.message for doubt in table.doubts]
    return Presentation(views, verdicts=judge_channels(table), assumptions=table.notes, warnings=warnings)


def to_json(table: ChannelTable) -> dict[str, object]:
    """Return the fields of `--json`."""
    return {
        "channels": channels_to_json(table),
        "limits": table.limits,
        "common_lines": [asdict(line) for line in table.common_lines],
        "heat_w": table.heat_w,
        "verdicts": [asdict(verdict) for verdict in judge_channels(table)],
        "notes": table.notes,
        "warnings": [doubt.message for doubt in table.doubts],
    }


def channels_to_json(table: ChannelTable) -> list[dict[str, object]]:
    """Return each channel's figures, without its curves."""
    names = [field.name for field in fields(Channel) if field.name != "curves"]
    return [{name: getattr(channel, name) for name in names} for channel in table.channels]


STUDY = Study(
    name="channels",
    options=(Words("limit", "", f"Set a limit: {', '.join(LIMIT_KEYS)}.", metavar="NAME=VALUE"),),
    run=run,
    present=present,
    to_json=to_json,
    live=True,
)

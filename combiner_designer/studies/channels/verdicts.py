"""The channel table judged against the plant's limits."""

from itertools import pairwise

from combiner_designer.model.wording import join_truncated
from combiner_designer.results.verdict import Verdict, merge_by_subject
from combiner_designer.studies.channels.analysis import Channel, ChannelTable, get_figure
from combiner_designer.studies.channels.limits import LIMIT_KEYS, LIMIT_TITLES, format_figure
from combiner_designer.studies.check.doubts import withhold_passes

_MOST_NAMED = 6
_LEAST_OVERLAP_HZ = 1.0


def judge_channels(table: ChannelTable) -> list[Verdict]:
    """Judge each limit that is set, and list the figures without one as unchecked. Doubtful data passes nothing."""
    if not table.channels:
        return [Verdict("Channel limits", "unchecked", "No transmitter is running")]
    if not table.limits:
        return [Verdict("Channel limits", "unchecked", "The plant sets no limits for loss, VSWR or isolation")]
    verdicts = []
    without_limit = []
    for name in LIMIT_KEYS:
        if name in table.limits:
            verdicts += _judge_limit(table, name)
        elif any(get_figure(channel, name) is not None for channel in table.channels):
            without_limit.append("VSWR" if name == "vswr" else LIMIT_TITLES[name].lower())
    if without_limit:
        detail = f"No limit is set for {join_truncated(without_limit, _MOST_NAMED)}"
        verdicts.append(Verdict("Other channel figures", "unchecked", detail))
    return withhold_passes(merge_by_subject(verdicts), table.doubts) + _judge_overlaps(table)


def _judge_overlaps(table: ChannelTable) -> list[Verdict]:
    """Name the stations whose bands overlap. An analog television channel holds its own sound carrier."""
    stations = {channel.frequency_hz: channel for channel in table.channels if channel.signal != "analog-tv"}
    pairs = []
    for lower, upper in pairwise(stations.values()):
        if lower.band_hz[1] - upper.band_hz[0] > _LEAST_OVERLAP_HZ:
            pairs.append(f"{lower.transmitter} with {upper.transmitter}")
    if not pairs:
        return []
    detail = f"Their interference with each other is not judged: {join_truncated(pairs, _MOST_NAMED)}"
    return [Verdict("Channels that overlap", "unchecked", detail)]


def _judge_limit(table: ChannelTable, name: str) -> list[Verdict]:
    subject = LIMIT_TITLES[name]
    limit = f"the limit is {format_figure(name, table.limits[name])}"
    worst_first = [channel for channel in table.channels if name in channel.limits_met]
    worst_first.sort(key=lambda channel: get_figure(channel, name) or 0, reverse=name != "isolation")
    missed = [channel for channel in worst_first if channel.limits_met[name] is False]

    verdicts = []
    if missed:
        figures = join_truncated([_describe_figure(channel, name) for channel in missed], _MOST_NAMED)
        parts = tuple(channel.transmitter for channel in missed)
        verdicts.append(Verdict(subject, "fail", f"{figures}; {limit}", parts))
    elif worst_first:
        detail = f"The worst is {_describe_figure(worst_first[0], name)}; {limit}"
        if name in table.hidden_limits:
            verdicts.append(Verdict(subject, "unchecked", f"{table.hidden_limits[name]}. As calculated: {detail}"))
        else:
            verdicts.append(Verdict(subject, "pass", detail))

    without_figure = [channel.transmitter for channel in table.channels if name not in channel.limits_met]
    # A lone transmitter has nothing to be isolated from.
    applies = name != "isolation" or bool(table.channels[0].isolation_db)
    if without_figure and applies:
        detail = f"There is no such figure for {join_truncated(without_figure, _MOST_NAMED)}"
        verdicts.append(Verdict(subject, "unchecked", detail))
    return verdicts


def _describe_figure(channel: Channel, name: str) -> str:
    figure = format_figure(name, get_figure(channel, name))
    if name == "isolation":
        return f"{channel.transmitter} into {channel.least_isolated} {figure}"
    return f"{channel.transmitter} {figure}"

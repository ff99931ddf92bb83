"""Signed margins to the plant's `[limits]`, for every trial of a batch."""

from collections.abc import Mapping
from functools import lru_cache

from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.channels.figures import ChannelFigures, ChannelSweep
from combiner_designer.studies.channels.limits import compute_margin, parse_limits
from combiner_designer.studies.check.margins import Limit, Margins


def measure_channel_margins(waves: Waves) -> Margins:
    """Return each running transmitter's margin to each of the plant's limits."""
    limits = parse_limits(waves.netlist.plant)
    if not limits:
        return {}
    return compare_with_limits(_make_sweep(waves.netlist).measure(waves.trials, waves.overrides), limits)


def compare_with_limits(figures: ChannelFigures, limits: Mapping[str, float]) -> Margins:
    """Return the margins of figures that are found already. `limits` are in base units, by name."""
    margins = {}
    for name, limit in limits.items():
        columns = compute_margin(name, figures.values[name], limit).T
        for transmitter, margin in zip(figures.transmitters, columns, strict=True):
            margins[Limit("channel", transmitter, name)] = margin
    return margins


@lru_cache(maxsize=1)
def _make_sweep(netlist: Netlist) -> ChannelSweep:
    """Return the sweep of a netlist. It is kept, as a study solves batch after batch of the same one."""
    return ChannelSweep(netlist, limits=parse_limits(netlist.plant))

"""What must be said beside the readings of one steady state in which protection has acted."""

from collections.abc import Iterator

from combiner_designer.model.errors import Problem
from combiner_designer.model.formatting import format_power
from combiner_designer.model.wording import join_truncated
from combiner_designer.solver.protection.events import format_share
from combiner_designer.solver.protection.settling import Settled
from combiner_designer.solver.stresses import OVERLOAD_SHARE, collect_ratings

UNSETTLED = "protection does not settle: the fold-back hunts up and down, so the readings are those without it"


def summarise_protection(settled: Settled) -> str:
    """Say what protection has left of the sources that it acted on, as "A off; B and C at 16 %", or else nothing."""
    by_state: dict[str, list[str]] = {}
    for path in settled.scheme.sources:
        share = float(settled.get_power_share(path)[0])
        if share < 1:
            by_state.setdefault(f"at {format_share(share)}" if share else "off", []).append(path)
    phrases = [f"{join_truncated(paths)} {state}" for state, paths in by_state.items()]
    if settled.unsettled[0]:
        phrases.append("fold-back does not settle")
    return "; ".join(phrases)


def list_protection_problems(settled: Settled) -> list[Problem]:
    """Return the doubts about a protected state. That protection has acted is not one; see `describe_action`."""
    problems = list(settled.scheme.warnings)
    if settled.unsettled[0]:
        problems.append(Problem(UNSETTLED))
        return problems
    for path in _find_overloads(settled, only_foldback=True):
        message = f"part {path}: folded right back, it still gets more back from the others than its vswr_limit allows"
        problems.append(Problem(message, path))
    if settled.order_matters[0]:
        problems.append(Problem(_describe_other_order(settled)))
    return problems


def describe_action(settled: Settled) -> list[str]:
    """Return a warning that protection has acted, for results that could otherwise look healthy, or no warning."""
    return [f"protection has acted: {summarise_protection(settled)}"] if settled.acted[0] else []


def _describe_other_order(settled: Settled) -> str:
    other = settled.otherwise
    output = format_power(other.waves.output_w[0])
    message = (
        f"the outcome depends on which protection acts first: another order ends with {summarise_protection(other)}, "
        f"and {output} of useful output"
    )
    overloaded = dict.fromkeys(_find_overloads(other))
    return f"{message}, leaving {join_truncated(overloaded)} past a rating" if overloaded else message


def _find_overloads(settled: Settled, *, only_foldback: bool = False) -> Iterator[str]:
    """Yield the part of each rating that is exceeded after protection."""
    if not settled.acted[0]:
        return
    netlist = settled.before.netlist
    for (part, what), limit in collect_ratings(netlist).items():
        is_foldback = what == "vswr" and netlist.instances[part].protection == "foldback"
        if (is_foldback or not only_foldback) and settled.read_share_used(part, what, limit)[0] > OVERLOAD_SHARE:
            yield part

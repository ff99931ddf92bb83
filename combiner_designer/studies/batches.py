"""What the studies share in running many solves: naming parts, a limit on size, and batches that report progress."""

from collections.abc import Iterable, Iterator
from fnmatch import fnmatchcase

from combiner_designer.model.errors import InputError, quoted
from combiner_designer.model.kinds import Role
from combiner_designer.solver.netlist import Netlist

MAX_KEPT_READINGS = 50_000_000
"""Cases times parts: 400 MB."""
MAX_SOLVED_WAVES = 10**10
"""Solves times waves times carriers: about a quarter of an hour."""
MAX_CASES = 1_000_000


def listed(words: str | Iterable[str] | None) -> list[str]:
    """One string is a list of one, not of its letters."""
    return [word.strip() for word in ([words] if isinstance(words, str) else words or ())]


def parts_named(netlist: Netlist, pattern: str) -> list[str]:
    """The part with this path, or else those that it matches as a pattern such as "PA*"."""
    if pattern in netlist.instances or not set(pattern) & set("*?["):
        return [netlist.instance(pattern).path]
    found = [path for path in netlist.instances if fnmatchcase(path, pattern)]
    if not found:
        raise InputError(f"{quoted(pattern)} matches no part")
    return found


def emitters(netlist: Netlist) -> list[str]:
    """The parts that work into a VSWR."""
    return netlist.with_role(Role.SOURCE, Role.AMPLIFIER)


def check_study_size(netlist: Netlist, cases: int, solves: int, noun: str, remedy: str) -> None:
    """Refuse a study that would not finish or not fit, before any of it is done."""
    carriers = {netlist.elements[path].values["frequency"] for path in netlist.with_role(Role.SOURCE)}
    if (
        cases > MAX_CASES
        or cases * len(netlist.instances) > MAX_KEPT_READINGS
        or solves * (netlist.wiring.unknowns * len(carriers) + 100) > MAX_SOLVED_WAVES
    ):
        count = f"{cases:,}" if cases < 10**24 else "over 10^24"
        raise InputError(f"this study has {count} {noun}, too many to finish on a plant of this size; {remedy}")


def slices(count: int, most: int) -> Iterator[slice]:
    """`count` rows in even batches of at most `most`."""
    batches = -(-count // max(1, most))
    return (slice(count * n // batches, count * (n + 1) // batches) for n in range(batches))

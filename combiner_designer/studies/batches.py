"""What the studies share in running many solves: naming parts, a limit on size, and batches that report progress."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from fnmatch import fnmatchcase

from combiner_designer.model.circuit import get_part_path
from combiner_designer.model.controls import Control
from combiner_designer.model.errors import InputError, quote
from combiner_designer.model.instances import walk_instances
from combiner_designer.model.kinds import DRIVING_ROLES, Role
from combiner_designer.model.plant import Plant
from combiner_designer.solver.batch import choose_batch_size
from combiner_designer.solver.netlist import Netlist

MAX_KEPT_READINGS = 50_000_000
"""Cases times parts: 400 MB."""
MAX_SOLVED_WAVES = 3 * 10**9
"""Solves times waves times carriers: minutes of work, or an hour if long lines have voltage ratings."""
MAX_CASES = 1_000_000
_REBUILT_PART_WAVES = 2000
"""Building a part anew for a trial takes about as long as solving this many waves."""
_REBUILT_BATCH = 128


def listed(words: str | Iterable[str] | None) -> list[str]:
    """One string is a list of one, not of its letters."""
    return [word.strip() for word in ([words] if isinstance(words, str) else words or ())]


def assignments(given: str | Iterable[str] | Mapping[str, str], what: str, example: str) -> list[tuple[str, str]]:
    """The two sides of each "NAME=TEXT", or the items of a mapping."""
    if isinstance(given, Mapping):
        return [(name.strip(), str(text).strip()) for name, text in given.items()]
    pairs = []
    for word in listed(given):
        name, _, text = (side.strip() for side in word.rpartition("="))
        if not name or not text:
            raise InputError(f"the {what} {quote(word)} should be written like {example!r}")
        pairs.append((name, text))
    return pairs


def parts_named(netlist: Netlist, pattern: str) -> list[str]:
    """The part with this path, or else those that it matches as a pattern such as "PA*"."""
    if pattern in netlist.instances or not set(pattern) & set("*?["):
        return [netlist.instance(pattern).path]
    found = [path for path in netlist.instances if fnmatchcase(path, pattern)]
    if not found:
        raise InputError(f"{quote(pattern)} matches no part")
    return found


def emitters(netlist: Netlist) -> list[str]:
    """The parts that work into a VSWR."""
    return netlist.list_paths_with_role(*DRIVING_ROLES)


def ends_of(plant: Plant) -> list[str]:
    """Where the power ends up: the outputs and the loads."""
    return [each.path for each in walk_instances(plant) if each.kind.role in (Role.OUTPUT, Role.PORT, Role.LOAD)]


def check_study_size(
    netlist: Netlist, cases: int, solves: int, noun: str, remedy: str, controls: Sequence[Control] = ()
) -> None:
    """Refuse a study that would not finish or not fit, before any of it is done."""
    waves = (
        netlist.wiring.unknowns * netlist.count_carriers()
        + 100
        + _REBUILT_PART_WAVES * _rebuilt_parts(netlist, controls)
    )
    kept = cases * (len(netlist.instances) + len(controls))
    if cases > MAX_CASES or kept > MAX_KEPT_READINGS or solves * waves > MAX_SOLVED_WAVES:
        count = f"{cases:,}" if cases < 10**24 else "over 10^24"
        raise InputError(f"this study has {count} {noun}, too many to finish on a plant of this size; {remedy}")


def trial_batch_size(netlist: Netlist, controls: Sequence[Control]) -> int:
    """Trials that cannot be arrays are slow, so they come in batches small enough to be cancelled."""
    return (
        min(_REBUILT_BATCH, choose_batch_size(netlist))
        if _rebuilt_parts(netlist, controls)
        else choose_batch_size(netlist)
    )


def slices(count: int, most: int) -> Iterator[slice]:
    """`count` rows in even batches of at most `most`."""
    batches = -(-count // max(1, most))
    return (slice(count * n // batches, count * (n + 1) // batches) for n in range(batches))


def _rebuilt_parts(netlist: Netlist, controls: Sequence[Control]) -> int:
    parts = ((get_part_path(control.path), control.key) for control in controls)
    tops = {part.partition("/")[0] for part, key in parts if not key.broadcasts or part not in netlist.elements}
    return sum(path.partition("/")[0] in tops for path in netlist.elements) if tops else 0

"""What the schematic says about each part: its readings, and whether it is failed, overloaded or in error."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from combiner_designer.model.circuit import get_part_path
from combiner_designer.model.errors import Problem
from combiner_designer.model.formatting import NO_READING, format_power, format_vswr
from combiner_designer.model.instances import Instance, find_instance
from combiner_designer.model.kinds import Role
from combiner_designer.model.plant import Plant
from combiner_designer.render.schematic.display import Display
from combiner_designer.results.verdict import STATE_TONES, STATE_WORDS, Verdict, has_failure, sort_worst_first
from combiner_designer.solver.protection.events import Event, format_share
from combiner_designer.solver.protection.settling import Settled
from combiner_designer.solver.protection.shown import solve_shown
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.failures.cases import describe_fault
from combiner_designer.studies.ratings.margins import STRESS_NAMES, Margin, format_stress, list_margins

_MARGIN_TONES = {"ok": "muted", "near": "warning", "over": "danger"}
_PENDING = "…"
_MAX_DETAILS = 4
"""The most problems, and the most margins, that are spelled out for one part."""


class ColouredText(NamedTuple):
    """A short text and its colour."""

    text: str
    tone: str
    """The name of a field of `Colours`."""


class Annotations(NamedTuple):
    """The texts that are painted beside one part."""

    readings: tuple[ColouredText, ...] = ()
    badges: tuple[ColouredText, ...] = ()
    """The most serious comes first, and gives the symbol its colour."""


_NO_ANNOTATIONS = Annotations()


@dataclass
class Readings:
    """The source of every text that the schematic shows about the state of a plant."""

    plant: Plant
    waves: Waves | None = None
    """Without them, the schematic has no readings."""
    normal: Waves | None = None
    """The waves without faults or trial values, to show changes from."""
    problems: Sequence[Problem] = ()
    trial_values: Iterable[str] = ()
    """The paths of the values that are on trial."""
    display: Display = field(default_factory=Display)
    pending: bool = False
    """True while waves are on their way from the solver."""
    verdicts: Sequence[Verdict] = ()
    """Those of the checks. A part that fails one is marked."""
    settled: Settled | None = None
    """What protection did to make `waves`."""

    def __post_init__(self) -> None:
        """File each margin, problem, verdict, fault and trial value under its part and every block around that part."""
        self._annotations: dict[str, Annotations] = {}
        self._margins: dict[str, list[Margin]] = {}
        self._problems: dict[str, list[Problem]] = {}
        self._faults: dict[str, list[str]] = {}
        self._on_trial: set[str] = set()
        for value_path in self.trial_values:
            self._on_trial.update(_walk_outwards(get_part_path(value_path)))
        if self.waves:
            for margin in list_margins(self.waves):
                for path in _walk_outwards(margin.part):
                    self._margins.setdefault(path, []).append(margin)
        for problem in self.problems:
            for path in _walk_outwards(problem.part or ""):
                self._problems.setdefault(path, []).append(problem)
        for failed in self.plant.faults:
            for path in _walk_outwards(failed):
                self._faults.setdefault(path, []).append(failed)
        self._verdicts = _file_verdicts(self.verdicts)
        self._may_have_badges = {*self._margins, *self._problems, *self._verdicts, *self._faults, *self._on_trial}
        self._events = _file_events(self.settled.list_events() if self.settled else ())
        self._may_have_badges.update(self._events)

    def get_waves(self, path: str) -> Waves | None:
        """Return the waves, if the part at this path was solved."""
        return self.waves if self.waves and path in self.waves.netlist.instances else None

    def format_power(self, power_w: float) -> str:
        """Return a power in watts or in dBm, as the display options say."""
        return format_power(float(power_w), dbm=self.display.dbm)

    def annotate(self, instance: Instance) -> Annotations:
        """Return a part's readings and badges."""
        path = instance.path
        if instance.kind.role is Role.PATH and path not in self._may_have_badges:
            return _NO_ANNOTATIONS
        if path not in self._annotations:
            self._annotations[path] = Annotations(tuple(self._iter_readings(instance)), tuple(self._iter_badges(path)))
        return self._annotations[path]

    def iter_details(self, path: str) -> Iterator[ColouredText]:
        """Yield in full the faults, problems, verdicts and margins that a part's badges stand for."""
        for failed in self._faults.get(path, ()):
            yield ColouredText(f"Fault: {describe_part_fault(self.plant, failed)}", "fault")
        told = {problem.message for problem in self._problems.get(path, ())}
        for event in self._events.get(path, ())[:_MAX_DETAILS]:
            if str(event) not in told:
                yield ColouredText(str(event), "warning")
        for problem in self._problems.get(path, ())[:_MAX_DETAILS]:
            yield ColouredText(problem.message, "danger" if problem.severity == "error" else "warning")
        for verdict in self._verdicts.get(path, ())[:_MAX_DETAILS]:
            yield ColouredText(f"{STATE_WORDS[verdict.state]}: {verdict.subject}", STATE_TONES[verdict.state])
        for margin in self._margins.get(path, ())[:_MAX_DETAILS]:
            value = format_stress(margin.what, margin.value)
            limit = format_stress(margin.what, margin.limit)
            where = "" if margin.part == path else f" in {margin.part}"
            text = f"{STRESS_NAMES[margin.what]}{where} {value}, limit {limit} ({_format_percent(margin)})"
            yield ColouredText(text, _MARGIN_TONES[margin.state])

    def _iter_badges(self, path: str) -> Iterator[ColouredText]:
        """Yield a part's badges, the most serious first."""
        if any(problem.severity == "error" for problem in self._problems.get(path, ())):
            yield ColouredText("Error", "danger")
        if path in self._events:
            yield self._make_protection_badge(path)
        if path in self.plant.faults:
            text = describe_part_fault(self.plant, path).removeprefix(f"{path} ")
            yield ColouredText(text[0].upper() + text[1:], "fault")
        elif path in self._faults:
            yield ColouredText("Fault inside", "fault")
        worst = self._margins[path][0] if path in self._margins else None
        is_overloaded = worst is not None and worst.state == "over"
        if has_failure(self._verdicts.get(path, ())) and not is_overloaded:
            yield ColouredText("Fails", "danger")
        elif worst and worst.state != "ok":
            text = "VSWR" if worst.what == "vswr" else _format_percent(worst)
            yield ColouredText(text, _MARGIN_TONES[worst.state])
        if path in self._on_trial:
            yield ColouredText("Trial value", "fault")

    def _make_protection_badge(self, path: str) -> ColouredText:
        """Return the badge of a part that protection acted on or for. A source's gives its last event."""
        events = self._events[path]
        own = [event for event in events if path in event.sources]
        if not own:
            is_watched = any(event.part == path for event in events)
            return ColouredText("Interlock opened" if is_watched else "Protection inside", "danger")
        last = own[-1]
        if last.action == "interlock":
            return ColouredText(f"Off by {last.part}", "danger")
        if last.action == "trip":
            return ColouredText("Tripped", "danger")
        text = "Recovered" if last.power_share == 1 else f"Folded to {format_share(last.power_share)}"
        return ColouredText(text, "warning")

    def _iter_readings(self, instance: Instance) -> Iterator[ColouredText]:
        """Yield the lines of readings for a part's label."""
        path = instance.path
        waves = self.get_waves(path)
        if waves:
            # For a moment after an edit, the part that was solved is not quite the one that is drawn.
            instance = waves.netlist.instances[path]
        if instance.kind.role in (Role.PATH, Role.GROUND):
            return
        normal = self.normal if self.normal and path in self.normal.netlist.instances else None
        if waves is None:
            if self.pending or self.problems:
                yield ColouredText(_PENDING if self.pending else NO_READING, "muted")
        elif instance.kind.role is Role.SOURCE:
            yield from self._iter_source_readings(instance, waves, normal)
        else:
            yield from self._iter_power_readings(instance, waves, normal)

    def _iter_source_readings(self, instance: Instance, waves: Waves, normal: Waves | None) -> Iterator[ColouredText]:
        """Yield a source's VSWR, then its broadband VSWR or the power that comes back to it."""
        path = instance.path
        vswr = format_vswr(waves.vswr(path)[0])
        normal_vswr = format_vswr(normal.vswr(path)[0]) if normal else vswr
        if vswr == NO_READING:
            yield ColouredText("No output", "muted")
        else:
            change = "" if normal_vswr in (vswr, NO_READING) else f"{normal_vswr} → "
            yield ColouredText(f"VSWR {change}{vswr}", self._choose_tone(path, "vswr"))
        if vswr != NO_READING and waves.frequency_hz.size > 1:
            yield ColouredText(f"broadband {format_vswr(waves.broadband_vswr(path)[0])}", "muted")
        else:
            returned_w = waves.incident_w(f"{path}.{instance.pins[-1]}")[0].sum()
            yield ColouredText(f"{self.format_power(returned_w)} back", "muted")

    def _iter_power_readings(self, instance: Instance, waves: Waves, normal: Waves | None) -> Iterator[ColouredText]:
        """Yield a part's power, then its change from normal or the share of its rating that it uses."""
        power_w = _read_power_w(waves, instance)
        change = self._format_change(power_w, _read_power_w(normal, instance)) if normal else ""
        # Beside a part that power passes through, bare watts could be taken for the power passing.
        if instance.kind.role is Role.AMPLIFIER:
            suffix = f" ({change})" if change else " out"  # Its label has room for one line.
        else:
            suffix = " heat" if len(instance.pins) > 1 else ""
        yield ColouredText(self.format_power(power_w) + suffix, self._choose_tone(instance.path, "power"))
        margin = self._find_margin(instance.path, "power")
        if change:
            yield ColouredText(change, "fault")
        elif margin:
            yield ColouredText(f"{_format_percent(margin)} rated", _MARGIN_TONES[margin.state])

    def _format_change(self, power_w: float, normal_w: float) -> str:
        """Return how a power differs from normal, or "" if the two read the same."""
        if self.format_power(power_w) == self.format_power(normal_w):
            return ""
        if self.display.dbm:
            return f"was {self.format_power(normal_w)}"
        sign = "+" if power_w > normal_w else "−"
        return sign + self.format_power(abs(power_w - normal_w))

    def _find_margin(self, path: str, quantity: str) -> Margin | None:
        """Return a part's own margin on one rated quantity, leaving out those of the parts inside it."""
        for margin in self._margins.get(path, ()):
            if margin.part == path and margin.what == quantity:
                return margin
        return None

    def _choose_tone(self, path: str, quantity: str) -> str:
        """Return the colour of a reading, which is amber near its rating and red over it."""
        margin = self._find_margin(path, quantity)
        if quantity == "vswr" and not (margin and margin.state == "over"):
            for verdict in self._verdicts.get(path, ()):
                if verdict.subject.endswith("VSWR"):
                    return STATE_TONES[verdict.state]
        return _MARGIN_TONES[margin.state] if margin and margin.state != "ok" else "reading"


def solve_readings(
    design: Plant, shown: Plant, trial_values: Iterable[str], display: Display, verdicts: Sequence[Verdict]
) -> Readings:
    """Solve `shown`, which is `design` under any faults and trial values, and return its readings."""
    protected = not display.unprotected
    waves, problems, settled = solve_shown(shown, protected=protected)
    normal = None if shown is design else solve_shown(design, protected=protected).waves
    return Readings(shown, waves, normal, problems, trial_values, display, verdicts=verdicts, settled=settled)


def describe_part_fault(plant: Plant, path: str) -> str:
    """Return the fault on the part at this path in words, such as "B off"."""
    fault = plant.faults[path]
    return describe_fault(path, fault, find_instance(plant, path).fault(fault.mode))


def _file_events(events: Iterable[Event]) -> dict[str, list[Event]]:
    """Return the events that concern each part or anything inside it, in order."""
    by_path: dict[str, list[Event]] = {}
    for event in events:
        paths: set[str] = set()
        for part in (event.part, *event.sources):
            paths.update(_walk_outwards(part))
        for path in paths:
            by_path.setdefault(path, []).append(event)
    return by_path


def _file_verdicts(verdicts: Iterable[Verdict]) -> dict[str, list[Verdict]]:
    """Return the verdicts that name each part or anything inside it, the worst first."""
    by_path: dict[str, list[Verdict]] = {}
    for verdict in sort_worst_first(verdicts):
        paths: set[str] = set()
        for part in verdict.parts:
            paths.update(_walk_outwards(part))
        for path in paths:
            by_path.setdefault(path, []).append(verdict)
    return by_path


def _read_power_w(waves: Waves, instance: Instance) -> float:
    """Return the power that an amplifier sends forward, or that anything else absorbs."""
    if instance.kind.role is Role.AMPLIFIER:
        return float(waves.outgoing_w(f"{instance.path}.{instance.pins[-1]}")[0].sum())
    return float(waves.power_w(instance.path)[0])


def _format_percent(margin: Margin) -> str:
    return ">999 %" if margin.used >= 10 else f"{100 * margin.used:.0f} %"


def _walk_outwards(path: str) -> Iterator[str]:
    """Yield a part's path, then the path of each block around it."""
    while path:
        yield path
        path = path.rpartition("/")[0]

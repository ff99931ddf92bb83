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
from combiner_designer.solver.state import solve_partially
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.failures.cases import describe
from combiner_designer.studies.ratings.margins import STRESS_NAMES, Margin, format_stress, margins

_MARGIN_TONES = {"ok": "muted", "near": "warning", "over": "danger"}
_PENDING = "…"


class Phrase(NamedTuple):
    text: str
    tone: str
    """The name of a field of `Colours`."""


class Marks(NamedTuple):
    readings: tuple[Phrase, ...] = ()
    badges: tuple[Phrase, ...] = ()
    """The most serious first. It gives the symbol its colour."""


_UNMARKED = Marks()


@dataclass
class Readings:
    """Without `waves`, the schematic has no readings; `pending` says that some are on their way."""

    plant: Plant
    waves: Waves | None = None
    normal: Waves | None = None
    problems: Sequence[Problem] = ()
    trial_values: Iterable[str] = ()
    display: Display = field(default_factory=Display)
    pending: bool = False

    def __post_init__(self) -> None:
        self._marks: dict[str, Marks] = {}
        self._margins: dict[str, list[Margin]] = {}
        self._problems: dict[str, list[Problem]] = {}
        self._faults: dict[str, list[str]] = {}
        self._on_trial = {block for path in self.trial_values for block in _with_blocks(get_part_path(path))}
        for margin in margins(self.waves) if self.waves else ():
            for path in _with_blocks(margin.part):
                self._margins.setdefault(path, []).append(margin)
        for problem in self.problems:
            for path in _with_blocks(problem.part or ""):
                self._problems.setdefault(path, []).append(problem)
        for failed in self.plant.faults:
            for path in _with_blocks(failed):
                self._faults.setdefault(path, []).append(failed)
        self._remarkable = {*self._margins, *self._problems, *self._faults, *self._on_trial}

    def waves_for(self, path: str) -> Waves | None:
        """The waves, if this part was solved."""
        return self.waves if self.waves and path in self.waves.netlist.instances else None

    def power(self, power_w: float) -> str:
        return format_power(float(power_w), dbm=self.display.dbm)

    def marks(self, instance: Instance) -> Marks:
        if instance.kind.role is Role.PATH and instance.path not in self._remarkable:
            return _UNMARKED
        if instance.path not in self._marks:
            self._marks[instance.path] = Marks(tuple(self._readings(instance)), tuple(self._badges(instance.path)))
        return self._marks[instance.path]

    def remarks(self, path: str) -> Iterator[Phrase]:
        """What the badges stand for, in full."""
        for failed in self._faults.get(path, ()):
            yield Phrase(f"Fault: {fault_text(self.plant, failed)}", "fault")
        for problem in self._problems.get(path, ())[:4]:
            yield Phrase(problem.message, "danger" if problem.severity == "error" else "warning")
        for margin in self._margins.get(path, ())[:4]:
            value, limit = (format_stress(margin.what, each) for each in (margin.value, margin.limit))
            whose = "" if margin.part == path else f" in {margin.part}"
            text = f"{STRESS_NAMES[margin.what]}{whose} {value}, limit {limit} ({_percent(margin)})"
            yield Phrase(text, _MARGIN_TONES[margin.state])

    def _badges(self, path: str) -> Iterator[Phrase]:
        if any(problem.severity == "error" for problem in self._problems.get(path, ())):
            yield Phrase("Error", "danger")
        if path in self._faults:
            text = (
                fault_text(self.plant, path).removeprefix(f"{path} ") if path in self.plant.faults else "fault inside"
            )
            yield Phrase(text[0].upper() + text[1:], "fault")
        for margin in self._margins.get(path, ())[:1]:
            if margin.state != "ok":
                yield Phrase("VSWR" if margin.what == "vswr" else _percent(margin), _MARGIN_TONES[margin.state])
        if path in self._on_trial:
            yield Phrase("Trial value", "fault")

    def _readings(self, instance: Instance) -> Iterator[Phrase]:
        path, waves = instance.path, self.waves_for(instance.path)
        # For a moment after an edit, the part that was solved is not quite the one that is drawn.
        instance = waves.netlist.instances[path] if waves else instance
        role = instance.kind.role
        if role in (Role.PATH, Role.GROUND):
            return
        normal = self.normal if self.normal and path in self.normal.netlist.instances else None
        if waves is None:
            if self.pending or self.problems:
                yield Phrase(_PENDING if self.pending else NO_READING, "muted")
        elif role is Role.SOURCE:
            yield from self._source_readings(instance, waves, normal)
        else:
            power_w = _metered_w(waves, instance)
            # Beside a part that power passes through, bare watts could be taken for the power passing.
            what = " out" if role is Role.AMPLIFIER else " heat" if len(instance.pins) > 1 else ""
            change = normal and self._change(power_w, _metered_w(normal, instance))
            if change and role is Role.AMPLIFIER:  # Its label has room for one line.
                what = f" ({change})"
            yield Phrase(self.power(power_w) + what, self._tone(path, "power"))
            if change:
                yield Phrase(change, "fault")
            elif margin := self._margin(path, "power"):
                yield Phrase(f"{_percent(margin)} rated", _MARGIN_TONES[margin.state])

    def _source_readings(self, instance: Instance, waves: Waves, normal: Waves | None) -> Iterator[Phrase]:
        path = instance.path
        vswr = format_vswr(waves.vswr(path)[0])
        before = format_vswr(normal.vswr(path)[0]) if normal else vswr
        if vswr == NO_READING:
            yield Phrase("No output", "muted")
        else:
            change = "" if before in (vswr, NO_READING) else f"{before} → "
            yield Phrase(f"VSWR {change}{vswr}", self._tone(path, "vswr"))
        if vswr != NO_READING and waves.frequency_hz.size > 1:
            yield Phrase(f"broadband {format_vswr(waves.broadband_vswr(path)[0])}", "muted")
        else:
            yield Phrase(f"{self.power(waves.incident_w(f'{path}.{instance.pins[-1]}')[0].sum())} back", "muted")

    def _change(self, power_w: float, normal_w: float) -> str:
        if self.power(power_w) == self.power(normal_w):
            return ""
        if self.display.dbm:
            return f"was {self.power(normal_w)}"
        return f"{'+' if power_w > normal_w else '−'}{self.power(abs(power_w - normal_w))}"

    def _margin(self, path: str, what: str) -> Margin | None:
        return next((each for each in self._margins.get(path, ()) if (each.part, each.what) == (path, what)), None)

    def _tone(self, path: str, what: str) -> str:
        margin = self._margin(path, what)
        return _MARGIN_TONES[margin.state] if margin and margin.state != "ok" else "reading"


def solved_readings(design: Plant, shown: Plant, trial_values: Iterable[str], display: Display) -> Readings:
    """For `shown`, which is the design under any faults and trial values."""
    waves, problems = solve_partially(shown)
    return Readings(
        shown, waves, None if shown is design else solve_partially(design)[0], problems, trial_values, display
    )


def fault_text(plant: Plant, path: str) -> str:
    return describe(path, plant.faults[path], find_instance(plant, path).fault(plant.faults[path].mode))


def _metered_w(waves: Waves, instance: Instance) -> float:
    """What an amplifier sends forward, or what anything else absorbs."""
    if instance.kind.role is Role.AMPLIFIER:
        return float(waves.outgoing_w(f"{instance.path}.{instance.pins[-1]}")[0].sum())
    return float(waves.power_w(instance.path)[0])


def _percent(margin: Margin) -> str:
    return ">999 %" if margin.used >= 10 else f"{100 * margin.used:.0f} %"


def _with_blocks(path: str) -> Iterator[str]:
    """A part and the blocks around it."""
    while path:
        yield path
        path = path.rpartition("/")[0]

"""The report's sections on what to buy and whether it holds: the schematic, parts and power."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from combiner_designer.model.circuit import RawValue
from combiner_designer.model.formatting import NO_READING, format_power
from combiner_designer.model.instances import Instance
from combiner_designer.model.keys import Key, format_raw_value
from combiner_designer.model.kinds import DRIVING_ROLES, Role
from combiner_designer.model.units import COUNT
from combiner_designer.results.cells import frequency_cell, power_cell, voltage_cell
from combiner_designer.results.table import Cell, Column, Row, Table, Tone
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.carriers import list_carriers
from combiner_designer.studies.channels.tables import tabulate_common_lines
from combiner_designer.studies.ratings.margins import STRESS_NAMES, Margin, Stress, format_stress
from combiner_designer.studies.report.content import Block, Introduction, Paragraph, Schematic, Subheading
from combiner_designer.studies.report.review import Review

_MARGIN_TONES: dict[str, Tone] = {"ok": "good", "near": "warning", "over": "danger"}
_HEAT_LISTS_ACROSS = 3
_SHORT_PHRASE = 30
"""A phrase of fewer characters than this is never broken across lines."""
_NO_PARTS = Paragraph("The plant has no parts.")


def describe_schematic(review: Review) -> Iterator[Block]:
    """Yield the drawing of the plant."""
    yield Schematic(review.waves, review.verdicts) if review.waves.netlist.plant.parts else _NO_PARTS


def describe_parts(review: Review) -> Iterator[Block]:
    """Yield the parts list, with the power and peak voltage that each part needs beside its ratings."""
    instances = review.waves.netlist.instances
    if not instances:
        yield _NO_PARTS
        return
    if review.failures:
        yield Introduction(
            "A load needs the heat of its worst single fault, with no credit for protection. Any other passive part "
            "needs the most that it is left with after protection, in normal running or any single fault. The peak "
            "voltage adds the peaks of all the carriers. A rating is amber from 80 % used, or if the load relies on "
            "protection, and red where it is exceeded for good."
        )
    else:
        yield Introduction("No fault was studied, so the needs are those of normal running.")
    columns = [Column("Part"), Column("Description"), *_number_columns("Power needed", "Rated", "Peak needed", "Rated")]
    yield Table(columns, [_make_part_row(review, instance) for instance in instances.values()])
    inside = _tabulate_inner_needs(review)
    if inside.rows:
        yield Subheading("Inside cavities, coils and capacitors")
        yield inside


def _tabulate_inner_needs(review: Review) -> Table:
    """Return a row for each part with ratings of its inside, and two columns for each kind of those ratings."""
    instances = [each for each in review.waves.netlist.instances.values() if each.kind.inner_ratings]
    stresses = [what for what in STRESS_NAMES if any(what in each.kind.inner_ratings for each in instances)]
    columns = [Column("Part")]
    for what in stresses:
        columns += _number_columns(f"{STRESS_NAMES[what]} needed", "Rated")
    rows = []
    for instance in instances:
        row = [Cell(instance.path)]
        for what in stresses:
            needed = review.needs[instance.path].values.get(what)
            if needed is None:
                row += [Cell(""), Cell("")]
            else:
                rating = _rating_cell(instance.path, what, needed, instance.ratings.get(what))
                row += [Cell(format_stress(what, needed)), rating]
        rows.append(row)
    return Table(columns, rows)


def _number_columns(*titles: str) -> list[Column]:
    return [Column(title, unit="") for title in titles]


def _make_part_row(review: Review, instance: Instance) -> Row:
    path = instance.path
    need = review.needs[path]
    rating_w = instance.values["rating"]
    is_rated_by_current = bool(instance.kind.reactive_power) and rating_w is None
    power_rating = _rating_cell(path, "power", need.continuous_w, rating_w)
    if rating_w is not None and need.power_w > rating_w and power_rating.colour == "good":
        power_rating = power_rating._replace(colour="warning")
    return [
        Cell(path),
        Cell(describe_part(review.waves, instance)),
        Cell(NO_READING) if is_rated_by_current else power_cell(need.power_w),
        power_rating,
        voltage_cell(need.peak_v),
        _rating_cell(path, "voltage", need.peak_v, instance.values["voltage_rating"]),
    ]


def describe_part(waves: Waves, instance: Instance) -> str:
    """Return a part's kind, its label and the values typed for it, other than its ratings."""
    kind = instance.kind
    label = instance.values["label"]
    phrases = [f"{kind.title} ({label})" if label else kind.title]
    for name, typed in instance.part.values.items():
        if "." in name:  # The value of a part inside a block.
            continue
        key = kind.key(name)
        if key.in_parts_list and key.name not in kind.rating_keys.values():
            phrases.append(_describe_value(key, typed))
    # A filter is ordered by the power that it passes, which can be far less than its connectors carry.
    if kind.resonance and len(instance.pins) == 2:
        phrases.append(_keep_on_one_line(f"passes {format_power(_compute_passed_w(waves, instance))}"))
    return ", ".join(phrases)


def _describe_value(key: Key, typed: RawValue) -> str:
    """Return a value as a phrase, such as "3 poles" or "unloaded Q 12000"."""
    title = "" if key.self_evident or key.name == "frequency" else key.name.replace("_", " ")
    title = title.replace("vswr", "VSWR").replace("ed q", "ed Q")
    text = format_raw_value(key, typed, 6)
    if key.quantity is COUNT:
        phrase = f"{text} {title}"
    elif key.in_inches:
        phrase = f"{title} {text} inch"
    else:
        phrase = f"{title} {text}"
    return _keep_on_one_line(phrase.strip()) if len(phrase) < _SHORT_PHRASE else phrase


def _keep_on_one_line(phrase: str) -> str:
    return phrase.replace(" ", "\N{NO-BREAK SPACE}")


def _compute_passed_w(waves: Waves, instance: Instance) -> float:
    """Return the net power that enters a two-port, each carrier at whichever pin it enters by."""
    pins = [f"{instance.path}.{pin}" for pin in instance.pins]
    entering_w = np.max([waves.incident_w(pin)[0] - waves.outgoing_w(pin)[0] for pin in pins], axis=0)
    return float(entering_w.clip(0).sum())


def _rating_cell(path: str, stress: Stress, needed: float, rating: float | None) -> Cell:
    """Return a rating, coloured by how much of it is needed."""
    if rating is None:
        return Cell(NO_READING, colour="muted")
    return Cell(format_stress(stress, rating), colour=_MARGIN_TONES[Margin(path, stress, needed, rating).state])


def describe_power_budget(review: Review) -> Iterator[Block]:
    """Yield where each carrier's power goes, what the common line carries, and the heat in each part."""
    if not list_carriers(review.waves.netlist):
        yield Paragraph("No transmitter is running, so no power flows.")
        return
    yield _tabulate_budget(review.waves)
    if review.channels and review.channels.common_lines:
        yield Subheading("The common line")
        yield tabulate_common_lines(review.channels)
    if review.channels and review.channels.heat_w:
        yield Subheading("Heat in each part")
        yield _tabulate_heat(review.channels.heat_w)


def _tabulate_budget(waves: Waves) -> Table:
    carriers = list_carriers(waves.netlist)
    roles_by_column = (DRIVING_ROLES, (Role.OUTPUT, Role.PORT), (Role.LOAD,), (Role.PATH,))
    power_w = np.zeros((len(roles_by_column), len(carriers)))
    for column, roles in enumerate(roles_by_column):
        for path in waves.netlist.list_paths_with_role(*roles):
            power_w[column] += waves.carrier_power_w(path)[0]
    power_w[0] *= -1  # A transmitter absorbs a negative power.

    rows = []
    for carrier, carrier_w in zip(carriers, power_w.T, strict=True):
        rows.append([Cell(carrier.name), frequency_cell(carrier.frequency_hz), *_budget_cells(*carrier_w.tolist())])
    if len(rows) > 1:
        rows.append([Cell("Total"), Cell(""), *_budget_cells(*power_w.sum(axis=1).tolist())])
    numbers = _number_columns("Frequency", "Net input", "Useful output", "Heat in loads", "Other heat", "Efficiency")
    return Table([Column("Carrier"), *numbers], rows)


def _budget_cells(input_w: float, output_w: float, loads_w: float, other_w: float) -> Row:
    efficiency = f"{100 * output_w / input_w:.1f} %" if input_w > 0 else NO_READING
    return [*map(power_cell, (input_w, output_w, loads_w, other_w)), Cell(efficiency)]


def _tabulate_heat(heat_w: Mapping[str, float]) -> Table:
    """Return the parts and their heat in the order given, as lists that stand side by side."""
    across = min(_HEAT_LISTS_ACROSS, len(heat_w))
    down = math.ceil(len(heat_w) / across)
    rows: list[list[Cell]] = [[] for _ in range(down)]
    for n, (path, power_w) in enumerate(heat_w.items()):
        rows[n % down] += [Cell(path), power_cell(power_w)]
    for row in rows:
        row += [Cell("")] * (2 * across - len(row))
    return Table([Column("Part"), Column("Heat")] * across, rows)

"""The report's sections on what to buy and whether it holds: parts, power and failures."""

from collections.abc import Iterator
from itertools import takewhile

import numpy as np

from combiner_designer.model.formatting import NO_READING, format_power, format_voltage, format_vswr
from combiner_designer.model.instances import Instance
from combiner_designer.model.keys import shown_text
from combiner_designer.model.kinds import DRIVING_ROLES, Role
from combiner_designer.model.units import COUNT
from combiner_designer.render.report.pages import Pages
from combiner_designer.results.cells import frequency_cell, power_cell
from combiner_designer.results.table import Cell, Column, Table, Tone
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.carriers import carriers_of
from combiner_designer.studies.channels.tables import tabulate_common_lines
from combiner_designer.studies.failures.single_faults import searches_worst
from combiner_designer.studies.failures.table import FailureCase
from combiner_designer.studies.ratings.margins import Margin, Stress, format_stress, limits
from combiner_designer.studies.report.review import Review
from combiner_designer.studies.report.verdicts import listed

_TONES: dict[str, Tone] = {"ok": "good", "near": "warning", "over": "danger"}
_MOST_FAILURES, _MOST_LOADS = 12, 24


def add_parts(pages: Pages, review: Review) -> None:
    if not review.waves.netlist.instances:
        pages.paragraph("The plant has no parts.")
        return
    pages.introduction(
        "A load needs the heat of its worst single fault. Any other passive part needs the most that it carries in "
        "normal running, in the faults that set the loads' ratings, or with any one filter detuned. The peak voltage "
        "adds the peaks of all the carriers. A rating is amber from 80 % used, and red where it is exceeded."
        if review.failures
        else "No fault was studied, so the needs are those of normal running."
    )
    headings = [Column("Part"), Column("Description")]
    headings += [Column(title, "") for title in ("Power needed", "Rated", "Peak needed", "Rated")]
    pages.table(Table(headings, [_part_row(review, each) for each in review.waves.netlist.instances.values()]))


def _part_row(review: Review, instance: Instance) -> list[Cell]:
    path, need = instance.path, review.needs[instance.path]
    return [
        Cell(path),
        Cell(", ".join((*_description(instance), *_passed(review.waves, instance)))),
        power_cell(need.power_w),
        _rating(path, "power", need.power_w, instance.values["rating"]),
        Cell(format_voltage(need.peak_v)),
        _rating(path, "voltage", need.peak_v, instance.values["voltage_rating"]),
    ]


def _passed(waves: Waves, instance: Instance) -> Iterator[str]:
    """A filter is ordered by the power that it passes, which can be far less than its connectors carry."""
    if instance.kind.resonance and len(instance.pins) == 2:
        pins = (f"{instance.path}.{pin}" for pin in instance.pins)
        entering_w = np.max([waves.incident_w(pin)[0] - waves.outgoing_w(pin)[0] for pin in pins], axis=0)
        yield f"passes {format_power(float(entering_w.clip(0).sum()))}".replace(" ", "\u00a0")


def _description(instance: Instance) -> Iterator[str]:
    yield instance.kind.title + (f" ({instance.values['label']})" if instance.values["label"] else "")
    ratings = instance.kind.rating_keys.values()
    for name, typed in instance.part.values.items():
        if "." not in name and (key := instance.kind.key(name)).in_parts_list and key.name not in ratings:
            title = "" if key.self_evident or key.name == "frequency" else key.name.replace("_", " ")
            title, text = title.replace("vswr", "VSWR").replace("ed q", "ed Q"), shown_text(key, typed, 6)
            phrase = f"{text} {title}" if key.quantity is COUNT else f"{title} {text}" + " inch" * key.in_inches
            yield phrase.strip().replace(" ", "\u00a0") if len(phrase) < 30 else phrase


def _rating(path: str, what: Stress, value: float, limit: float | None) -> Cell:
    if limit is None:
        return Cell(NO_READING, colour="muted")
    return Cell(format_stress(what, limit), colour=_TONES[Margin(path, what, value, limit).state])


def add_power_budget(pages: Pages, review: Review) -> None:
    waves, netlist = review.waves, review.waves.netlist
    if not (carriers := carriers_of(netlist)):
        pages.paragraph("No transmitter is running, so no power flows.")
        return
    groups = (DRIVING_ROLES, (Role.OUTPUT, Role.PORT), (Role.LOAD,), (Role.PATH,))
    absorbed_w = np.array(
        [
            sum((waves.carrier_power_w(p)[0] for p in netlist.list_paths_with_role(*roles)), np.zeros(len(carriers)))
            for roles in groups
        ]
    )
    absorbed_w[0] *= -1
    names = [[Cell(carrier.name), frequency_cell(carrier.frequency_hz)] for carrier in carriers]
    rows = [[*name, *_budget(column.tolist())] for name, column in zip(names, absorbed_w.T, strict=True)]
    if len(rows) > 1:
        rows.append([Cell("Total"), Cell(""), *_budget(absorbed_w.sum(axis=1).tolist())])
    titles = ("Frequency", "Net input", "Useful output", "Heat in loads", "Other heat", "Efficiency")
    pages.table(Table([Column("Carrier"), *(Column(title, "") for title in titles)], rows))
    if review.channels and review.channels.common_lines:
        pages.subheading("The common line")
        pages.table(tabulate_common_lines(review.channels))
    if review.channels and (heat_w := review.channels.heat_w):
        _add_heat(pages, list(heat_w.items()))


def _budget(powers_w: list[float]) -> list[Cell]:
    input_w, output_w = powers_w[:2]
    return [*map(power_cell, powers_w), Cell(f"{100 * output_w / input_w:.1f} %" if input_w > 0 else NO_READING)]


def _add_heat(pages: Pages, heat_w: list[tuple[str, float]]) -> None:
    """In columns side by side, hottest first."""
    across = min(3, len(heat_w))
    down = -(-len(heat_w) // across)
    cells = [[Cell(path), Cell(format_power(power_w))] for path, power_w in heat_w]
    cells += [[Cell(""), Cell("")]] * (across * down - len(cells))
    pages.subheading("Heat in each part")
    rows = [[entry for pair in cells[row::down] for entry in pair] for row in range(down)]
    pages.table(Table([Column("Part"), Column("Heat")] * across, rows))


def add_failures(pages: Pages, review: Review) -> None:
    table = review.failures
    if not table or not table.cases:
        pages.paragraph("No fault was studied." + (" The summary says why." if table is None else ""))
        return
    searched = (
        "Any unknown reflection phase, place of a break or detuning was taken at its worst."
        if searches_worst(review.waves.netlist)
        else "With so many carriers, lines were broken only at their middles, and unknown phases were left out."
    )
    exceeding = f"{table.overloaded_cases:,} of the faults exceed a rating or a VSWR limit."
    exceeding = exceeding if limits(review.waves.netlist) else "No part has a rating to hold them to."
    pages.introduction(
        f"Each of {len(table.cases):,} single faults was solved with the transmitters left at full power. {searched} "
        f"{exceeding} "
        "The worst parts to lose are listed, each with its worst fault. "
        f"Normal output is {format_power(table.normal.output_w or 0)}."
    )
    headings = [Column("Fault"), Column("Output", ""), Column("Worst VSWR", ""), Column("Exceeded")]
    worst: dict[tuple[str, ...], FailureCase] = {}
    for case in takewhile(lambda case: len(worst) < _MOST_FAILURES, table.cases):
        worst.setdefault(tuple(case.faults), case)
    pages.table(Table(headings, [_failure_row(case) for case in worst.values()]))
    needs = sorted(table.needed_ratings.values(), key=lambda need: -need.power_w)
    if needs:
        pages.subheading("What sets each load's rating" + f" (the largest {_MOST_LOADS})" * (len(needs) > _MOST_LOADS))
    rows = [
        [
            Cell(need.part),
            power_cell(float(review.waves.power_w(need.part)[0])),
            power_cell(need.power_w),
            _rating(need.part, "power", need.power_w, need.rating_w),
            Cell(need.label),
        ]
        for need in needs[:_MOST_LOADS]
    ]
    headings = [Column("Load"), *(Column(title, "") for title in ("Normal", "Worst", "Rated")), Column("Fault")]
    pages.table(Table(headings, rows))


def _failure_row(case: FailureCase) -> list[Cell]:
    if case.output_w is None:
        return [Cell(case.label), Cell(NO_READING), Cell(NO_READING), Cell("no steady state", colour="danger")]
    burning = [str(overload) for overload in case.overloads if overload.what != "vswr"]
    tripping = [overload.part for overload in case.overloads if overload.what == "vswr"]
    unstable = "may oscillate" * case.may_oscillate
    exceeded = filter(None, (unstable, listed(burning, 2), tripping and f"VSWR limit of {listed(tripping, 3)}"))
    return [
        Cell(case.label),
        power_cell(case.output_w),
        Cell(format_vswr(case.worst_vswr)),
        Cell("; ".join(map(str, exceeded))),
    ]

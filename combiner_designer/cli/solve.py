"""Print a plant's steady state: the power in every part, and each transmitter's VSWR."""

import argparse
from collections.abc import Sequence
from dataclasses import asdict

from combiner_designer.cli.arguments import add_plant_arguments, open_plant
from combiner_designer.cli.output import print_json, print_table, print_verdicts, print_warnings
from combiner_designer.cli.strict import add_strict_argument, choose_exit_status
from combiner_designer.model.formatting import format_frequency, format_power, format_voltage, format_vswr
from combiner_designer.model.kinds import DRIVING_ROLES, Role
from combiner_designer.results.table import Cell, Column, Table
from combiner_designer.results.verdict import Verdict
from combiner_designer.solver.protection.events import format_share
from combiner_designer.solver.protection.settling import Settled, solve_settled
from combiner_designer.solver.state import CarrierReading, State
from combiner_designer.studies.ratings.protected import tabulate_events

_NO_OUTPUT = 'only antennas, ports and measured parts with symbol = "antenna" count'


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    add_plant_arguments(parser)
    parser.add_argument("--pins", action="store_true", help="also list every pin and carrier")
    parser.add_argument("--unprotected", action="store_true", help="give the state before protection acts")
    add_strict_argument(parser)


def run(arguments: argparse.Namespace) -> int:
    """Solve the plant and print its readings. Only with --strict is it judged."""
    with open_plant(arguments) as plant:
        settled = solve_settled(plant, protected=not arguments.unprotected)
        state = State(settled.waves, settled)
        verdicts = _judge_ratings(settled) if arguments.strict else []
    if arguments.json:
        judged = {"verdicts": [asdict(verdict) for verdict in verdicts]} if arguments.strict else {}
        print_json(state.as_dict() | judged)
    else:
        _print_state(state, settled, with_pins=arguments.pins)
        if verdicts:
            print()
            print_verdicts(verdicts)
        print_warnings(state.warnings)
    return choose_exit_status(arguments.strict, verdicts)


def _judge_ratings(settled: Settled) -> list[Verdict]:
    """Judge the state before protection, so that a trip cannot turn an overload into a pass."""
    from combiner_designer.studies.check.checks import POWER_CHECKS, run_checks
    from combiner_designer.studies.check.evidence import Evidence

    return run_checks(Evidence(settled.before.netlist.plant, settled.before), POWER_CHECKS)


def _print_state(state: State, settled: Settled, *, with_pins: bool) -> None:
    output = format_power(state.output_w)
    if not settled.waves.netlist.list_paths_with_role(Role.OUTPUT, Role.PORT):
        output += f" ({_NO_OUTPUT})"
    when = ", after protection has acted" if state.events else ""
    print(f"Input {format_power(state.input_w)}, useful output {output}{when}\n")
    if state.events:
        print_table(tabulate_events(state.events))
        print()
    _print_parts(settled)
    if with_pins:
        print()
        _print_pins(state)


def _print_parts(settled: Settled) -> None:
    """Print a row for each part. The sources' drive has a column if protection has acted."""
    waves = settled.waves
    rows = []
    for path, instance in waves.netlist.instances.items():
        is_source = instance.kind.role in DRIVING_ROLES
        power = format_power(waves.power_w(path)[0])
        peak = format_voltage(waves.rated_peak_v(path)[0])
        vswr = format_vswr(waves.vswr(path)[0]) if is_source else ""
        row = [path, instance.kind.name, power, peak, vswr]
        if settled.acted[0]:
            row.append(format_share(settled.read_drive(path)[0]) if is_source else "")
        rows.append(row)
    drive_title = ["Drive"] if settled.acted[0] else []
    _print_rows(("Part", "Type"), ("Absorbs", "Peak", "VSWR", *drive_title), rows)


def _print_pins(state: State) -> None:
    rows = []
    for path, part in state.parts.items():
        for name, pin in part.pins.items():
            rows += [(f"{path}.{name}", *_format_carrier(carrier)) for carrier in pin.carriers]
    _print_rows(("Pin",), ("Carrier", "RMS", "Phase", "Incident", "Outgoing"), rows)


def _format_carrier(carrier: CarrierReading) -> tuple[str, ...]:
    return (
        format_frequency(carrier.frequency_hz),
        format_voltage(carrier.voltage_v),
        f"{carrier.phase_deg:.1f}°",
        format_power(carrier.incident_w),
        format_power(carrier.outgoing_w),
    )


def _print_rows(text_titles: Sequence[str], number_titles: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """Print a table whose first columns are set left, as text, and the rest right, as numbers."""
    columns = [*map(Column, text_titles), *(Column(title, "") for title in number_titles)]
    print_table(Table(columns, [list(map(Cell, row)) for row in rows]))

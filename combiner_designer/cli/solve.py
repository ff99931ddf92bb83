"""Print a plant's steady state: the power in every part, and each transmitter's VSWR."""

import argparse
from collections.abc import Sequence

from combiner_designer.cli.arguments import add_plant_arguments, opened_plant
from combiner_designer.cli.output import print_json, print_table, print_warnings
from combiner_designer.model.formatting import format_frequency, format_power, format_voltage, format_vswr
from combiner_designer.model.kinds import DRIVING_ROLES, Role
from combiner_designer.results.table import Cell, Column, Table
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.state import State
from combiner_designer.solver.steady_state import solve_waves
from combiner_designer.solver.waves import Waves

_NO_OUTPUT = 'only antennas, ports and measured parts with symbol = "antenna" count'


def configure(parser: argparse.ArgumentParser) -> None:
    add_plant_arguments(parser)
    parser.add_argument("--pins", action="store_true", help="also list every pin and carrier")


def run(arguments: argparse.Namespace) -> None:
    with opened_plant(arguments) as plant:
        waves = solve_waves(Netlist(plant))
    state = State(waves)
    if arguments.json:
        print_json(state.as_dict())
        return
    counted = waves.netlist.list_paths_with_role(Role.OUTPUT, Role.PORT)
    output = format_power(state.output_w) + ("" if counted else f" ({_NO_OUTPUT})")
    print(f"Input {format_power(state.input_w)}, useful output {output}\n")
    _print_parts(waves)
    if arguments.pins:
        print()
        _print_pins(state)
    print_warnings(state.warnings)


def _print_parts(waves: Waves) -> None:
    rows = [
        (
            path,
            instance.kind.name,
            format_power(waves.power_w(path)[0]),
            format_voltage(waves.rated_peak_v(path)[0]),
            format_vswr(waves.vswr(path)[0]) if instance.kind.role in DRIVING_ROLES else "",
        )
        for path, instance in waves.netlist.instances.items()
    ]
    _print_rows(("Part", "Type"), ("Absorbs", "Peak", "VSWR"), rows)


def _print_pins(state: State) -> None:
    rows = [
        (
            f"{path}.{name}",
            format_frequency(carrier.frequency_hz),
            format_voltage(carrier.voltage_v),
            f"{carrier.phase_deg:.1f}°",
            format_power(carrier.incident_w),
            format_power(carrier.outgoing_w),
        )
        for path, part in state.parts.items()
        for name, pin in part.pins.items()
        for carrier in pin.carriers
    ]
    _print_rows(("Pin",), ("Carrier", "RMS", "Phase", "Incident", "Outgoing"), rows)


def _print_rows(text_titles: Sequence[str], number_titles: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    columns = [*map(Column, text_titles), *(Column(title, "") for title in number_titles)]
    print_table(Table(columns, [list(map(Cell, row)) for row in rows]))

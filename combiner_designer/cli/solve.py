"""Print a plant's steady state: the power in every part, and each transmitter's VSWR."""

import argparse
from collections.abc import Sequence

from combiner_designer.cli.arguments import add_plant_arguments, open_plant
from combiner_designer.cli.output import print_json, print_table, print_warnings
from combiner_designer.model.formatting import format_frequency, format_power, format_voltage, format_vswr
from combiner_designer.model.kinds import DRIVING_ROLES, Role
from combiner_designer.results.table import Cell, Column, Table
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.state import CarrierReading, State
from combiner_designer.solver.steady_state import solve_waves
from combiner_designer.solver.waves import Waves

_NO_OUTPUT = 'only antennas, ports and measured parts with symbol = "antenna" count'


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    add_plant_arguments(parser)
    parser.add_argument("--pins", action="store_true", help="also list every pin and carrier")


def run(arguments: argparse.Namespace) -> None:
    """Solve the plant and print its readings."""
    with open_plant(arguments) as plant:
        waves = solve_waves(Netlist(plant))
    state = State(waves)
    if arguments.json:
        print_json(state.as_dict())
        return
    output = format_power(state.output_w)
    if not waves.netlist.list_paths_with_role(Role.OUTPUT, Role.PORT):
        output += f" ({_NO_OUTPUT})"
    print(f"Input {format_power(state.input_w)}, useful output {output}\n")
    _print_parts(waves)
    if arguments.pins:
        print()
        _print_pins(state)
    print_warnings(state.warnings)


def _print_parts(waves: Waves) -> None:
    rows = []
    for path, instance in waves.netlist.instances.items():
        power = format_power(waves.power_w(path)[0])
        peak = format_voltage(waves.rated_peak_v(path)[0])
        vswr = format_vswr(waves.vswr(path)[0]) if instance.kind.role in DRIVING_ROLES else ""
        rows.append((path, instance.kind.name, power, peak, vswr))
    _print_rows(("Part", "Type"), ("Absorbs", "Peak", "VSWR"), rows)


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

"""Print a plant's steady state: the power in every part, and each transmitter's VSWR."""

import argparse

from combiner_designer.cli.common import add_plant_arguments, opened_plant, print_json, print_table, print_warnings
from combiner_designer.model.formatting import format_frequency, format_power, format_voltage, format_vswr
from combiner_designer.model.kinds import DRIVING_ROLES, Role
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
    print_table(("Part", "Type", "Absorbs", "Peak", "VSWR"), rows, text_columns=2)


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
    print_table(("Pin", "Carrier", "RMS", "Phase", "Incident", "Outgoing"), rows)

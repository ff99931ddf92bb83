"""Draw a plant's schematic with its readings, as a PNG, SVG or PDF file. No display is needed."""

import argparse
from dataclasses import replace
from pathlib import Path

from combiner_designer.cli.arguments import add_plant_arguments, open_plant
from combiner_designer.cli.output import print_json, print_warnings
from combiner_designer.render.application import ensure_application
from combiner_designer.render.colours import DARK, LIGHT
from combiner_designer.render.schematic.display import Display
from combiner_designer.render.schematic.export import export_schematic
from combiner_designer.render.schematic.pictures import build_scene
from combiner_designer.render.schematic.readings import Readings
from combiner_designer.solver.protection.settling import solve_settled
from combiner_designer.solver.protection.shown import solve_shown
from combiner_designer.solver.state import collect_problems
from combiner_designer.studies.ratings.protected import list_protection_warnings


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    add_plant_arguments(parser)
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="OUT", help="a .png, .svg or .pdf file")
    parser.add_argument("--block", default="", metavar="PATH", help="draw the inside of this block or combiner")
    parser.add_argument("--dbm", action="store_true", help="show powers in dBm")
    parser.add_argument("--no-flow", action="store_true", help="draw plain wires")
    parser.add_argument("--unprotected", action="store_true", help="show the state before protection acts")
    parser.add_argument("--dark", action="store_true", help="use the dark theme")


def run(arguments: argparse.Namespace) -> None:
    """Solve the plant and write its picture."""
    ensure_application()
    with open_plant(arguments) as plant:
        settled = solve_settled(plant, protected=not arguments.unprotected)
        healthy_waves = None
        if plant.faults:
            healthy_waves = solve_shown(replace(plant, faults={}), protected=not arguments.unprotected).waves
        display = Display(dbm=arguments.dbm, flow=not arguments.no_flow)
        readings = Readings(plant, settled.waves, healthy_waves, display=display, settled=settled)
        scene = build_scene(readings, scope=arguments.block, colours=DARK if arguments.dark else LIGHT)
    export_schematic(scene, arguments.output, plant.title)
    warnings = list_protection_warnings(settled) + [problem.message for problem in collect_problems(settled.waves)]
    if arguments.json:
        print_json({"file": str(arguments.output), "warnings": warnings})
    else:
        print(f"Wrote {arguments.output}")
        print_warnings(warnings)

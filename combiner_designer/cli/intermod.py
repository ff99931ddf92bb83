"""Estimate the third-order intermodulation products at the antenna, and digital TV emissions against the mask."""

import argparse
from dataclasses import asdict

from combiner_designer.cli.common import add_plant_arguments, opened_plant, print_json
from combiner_designer.cli.rows import add_csv_argument, plain, print_rows, write_rows
from combiner_designer.cli.site_output import print_verdicts
from combiner_designer.studies.site.intermodulation import intermodulation
from combiner_designer.studies.site.masks import MASK_ESTIMATE, mask_checks
from combiner_designer.studies.site.tables import product_rows
from combiner_designer.studies.site.verdicts import intermodulation_verdicts, mask_verdicts

_SHOWN = 30


def configure(parser: argparse.ArgumentParser) -> None:
    add_plant_arguments(parser)
    parser.add_argument("--all", action="store_true", help=f"print every product, not just the strongest {_SHOWN}")
    add_csv_argument(parser, "every product")


def run(arguments: argparse.Namespace) -> None:
    with opened_plant(arguments) as plant:
        result, masks = intermodulation(plant), mask_checks(plant)
    verdicts = [*intermodulation_verdicts(result), *mask_verdicts(masks)]
    notes = [*result.notes, *([MASK_ESTIMATE] if masks else [])]
    write_rows(arguments.csv, product_rows(result.products))
    if arguments.json:
        names = ("transmitter", "frequency_hz", "shoulder_db", "margin_db", "worst_offset_hz")
        found = {
            "products": [asdict(each) | {"margin_db": each.margin_db} for each in result.products],
            "masks": [{name: getattr(mask, name) for name in names} for mask in masks],
            "verdicts": [asdict(verdict) for verdict in verdicts],
            "notes": notes,
        }
        print_json(plain(found))
        return
    shown = result.products if arguments.all else result.products[:_SHOWN]
    print_rows(product_rows(shown))
    if len(shown) < len(result.products):
        print(f"These are the strongest {len(shown)} of {len(result.products)} products; --all prints the rest.\n")
    print_verdicts(verdicts)
    print(*notes, sep="\n")

"""Print each transmitter's loss, ripple, delay variation, VSWR and isolation over its own band, against the limits."""

import argparse
from dataclasses import asdict

from combiner_designer.cli.common import add_plant_arguments, opened_plant, print_json, split_assignment
from combiner_designer.cli.rows import add_csv_argument, plain, print_rows, write_rows
from combiner_designer.cli.site_output import channels_json, print_verdicts
from combiner_designer.studies.site.channel_limits import LIMIT_KEYS, with_limits
from combiner_designer.studies.site.channels import channel_table
from combiner_designer.studies.site.tables import channel_rows, common_line_rows, heat_rows, isolation_rows
from combiner_designer.studies.site.verdicts import channel_verdicts


def configure(parser: argparse.ArgumentParser) -> None:
    add_plant_arguments(parser)
    parser.add_argument(
        "--limit", action="append", default=[], metavar="NAME=VALUE", help=f"set a limit: {', '.join(LIMIT_KEYS)}"
    )
    add_csv_argument(parser, "the channel table")


def run(arguments: argparse.Namespace) -> None:
    with opened_plant(arguments) as plant:
        if arguments.limit:
            plant = with_limits(
                plant, dict(split_assignment(each, "--limit", "NAME=VALUE") for each in arguments.limit)
            )
        table = channel_table(plant)
    verdicts = channel_verdicts(table)
    write_rows(arguments.csv, channel_rows(table))
    if arguments.json:
        result = {
            "channels": channels_json(table),
            "limits": table.limits,
            "common_lines": [asdict(line) for line in table.common_lines],
            "heat_w": table.heat_w,
            "verdicts": [asdict(verdict) for verdict in verdicts],
            "notes": table.notes,
        }
        print_json(plain(result))
        return
    isolation = [isolation_rows(table)] if 1 < len(table.channels) <= 12 else []
    for rows in (channel_rows(table), *isolation, common_line_rows(table), heat_rows(table)):
        print_rows(rows)
    print_verdicts(verdicts)
    for note in table.notes:
        print(note)

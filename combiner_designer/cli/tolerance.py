"""Solve random trials of spread values: percentiles, the yield against the ratings, and what matters most."""

import argparse
from dataclasses import asdict

from combiner_designer.cli.common import add_plant_arguments, opened_plant, print_json, print_warnings
from combiner_designer.cli.rows import add_csv_argument, plain, print_rows, write_rows
from combiner_designer.model.errors import InputError, describe_unknown
from combiner_designer.studies.tolerance.rows import (
    distributions,
    influence_rows,
    risk_rows,
    tolerance_rows,
    tolerance_summary,
)
from combiner_designer.studies.tolerance.study import Distribution, tolerance

_RANKED = 10


def configure(parser: argparse.ArgumentParser) -> None:
    add_plant_arguments(parser)
    parser.add_argument(
        "--spread",
        action="extend",
        nargs="+",
        required=True,
        metavar="PATTERN.key=SIZE",
        help="a standard deviation, such as 'A*.phase=10 deg', 'A*.power=0.5 dB' or 'TL*.length=2 %%'",
    )
    parser.add_argument("--trials", type=int, default=1000, metavar="N", help="default: 1000")
    parser.add_argument("--seed", type=int, default=0, metavar="S", help="the same seed draws the same trials")
    parser.add_argument("--rank", metavar="PART", help="rank the values by this part's power; default: useful output")
    add_csv_argument(parser, "the percentiles")


def run(arguments: argparse.Namespace) -> None:
    with opened_plant(arguments) as plant:
        result = tolerance(plant, arguments.spread, trials=arguments.trials, seed=arguments.seed)
        if arguments.rank and arguments.rank not in result.power_w:
            raise InputError(f"--rank: {describe_unknown('part', arguments.rank, result.power_w)}")
    ranked = result.power_w[arguments.rank] if arguments.rank else result.output_w
    table = tolerance_rows(distributions(plant, result))
    write_rows(arguments.csv, table)
    if arguments.json:
        summary = {
            "trials": result.trials,
            "seed": result.seed,
            "output_w": _statistics(result.output_w),
            "efficiency": _statistics(result.efficiency),
            "worst_vswr": _statistics(result.worst_vswr),
            "power_w": {part: _statistics(each) for part, each in result.power_w.items()},
            "yield_fraction": result.yield_fraction,
            "risks": list(map(asdict, result.risks)),
            "influences_w": ranked.influences,
            "warnings": result.warnings,
        }
        print_json(plain(summary))
        return
    print_rows(table)
    print(f"What moves {f'the power in {arguments.rank}' if arguments.rank else 'the useful output'} most:")
    ranking, risks = influence_rows(ranked, "W"), risk_rows(result)
    print_rows(ranking._replace(rows=ranking.rows[:_RANKED]))
    print_rows(risks._replace(rows=risks.rows[: sum(risk.exceeded > 0 for risk in result.risks)]))
    print(tolerance_summary(result))
    print_warnings(result.warnings)


def _statistics(each: Distribution) -> dict[str, float]:
    return {"nominal": each.nominal, "mean": each.mean, "p01": each.p01, "p50": each.p50, "p99": each.p99}

"""How often a diagnosis of plants as built is right: python -m tests.benchmarks.diagnosis [PLANTS]"""

import sys
from collections import Counter

import numpy as np

from tests.studies.real_plants import list_designs, measure

SEED = 2025
SLOWEST = ("dtv-mask-filter",)
"""These get a third as many plants."""
HEADINGS = (
    "Plants",
    "Healthy, read so",
    "Faults named",
    "Right part first",
    "Read healthy, listed unseen",
    "No fit",
    "Confidently wrong",
    "Tied: median, 90th percentile",
    "Slight, named or unseen",
)


def print_row(name, count, ties):
    def share(key, whole):
        return f"{100 * count[key] / max(count[whole], 1):.1f} %"

    median, most = np.percentile([candidates for candidates, _ in ties], [50, 90], method="higher")
    cells = [name, share("read healthy", "healthy")]
    cells += [share(key, "faults") for key in ("named", "right part first", "healthy, listed as unseen", "no fit")]
    cells += [share("wrong", "faults"), f"{median}, {most}", f"{count['slight, named or unseen']} of {count['slight']}"]
    print(f"| {' | '.join(cells)} |", flush=True)


def main(plants):
    """Half of each design's plants vary in antenna, phase and tuning alone, and half in everything."""
    for with_baseline in (False, True):
        print(f"\n{'With' if with_baseline else 'Without'} a baseline\n")
        print(f"| {' | '.join(HEADINGS)} |\n{'|---' * len(HEADINGS)}|")
        total, all_ties = Counter(), []
        for number, (name, design) in enumerate(list_designs().items()):
            count, ties = Counter(), []
            each_half = plants // (6 if name in SLOWEST else 2)
            for everything in (False, True):
                random = np.random.default_rng([SEED, number, everything, with_baseline])
                half = measure(design, random, each_half, with_baseline=with_baseline, everything=everything)
                count += half[0]
                ties += half[1]
            print_row(f"{name} ({count['faults']})", count, ties)
            total += count
            all_ties += ties
        print_row("All", total, all_ties)
        print(f"\n{dict(total)}; parts tied: median {np.median([parts for _, parts in all_ties])}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 30)

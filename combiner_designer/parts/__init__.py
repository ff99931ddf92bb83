"""The kinds of part, one module a family. Importing this package registers them all."""

from combiner_designer.parts import (
    amplifiers,
    blocks,
    cavities,
    combiners,
    filters,
    hybrids,
    isolators,
    lines,
    lumped,
    measured,
    pads,
    switches,
    terminals,
)

__all__ = [
    "amplifiers",
    "blocks",
    "cavities",
    "combiners",
    "filters",
    "hybrids",
    "isolators",
    "lines",
    "lumped",
    "measured",
    "pads",
    "switches",
    "terminals",
]

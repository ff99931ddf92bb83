"""The kinds of part, one module a family. Importing this package registers them all."""

from combiner_designer.parts import amplifiers, blocks, cavities, hybrids, lines, lumped, terminals

__all__ = ["amplifiers", "blocks", "cavities", "hybrids", "lines", "lumped", "terminals"]

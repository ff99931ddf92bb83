"""The schematic as plain geometry, without Qt: symbols, labels, automatic layout, wire routing and editing.

Coordinates are grid steps, x to the right and y down. A *net* is a set of connected pins (a node of the circuit), and
its *key* is its first pin. A *route* is the polylines that draw a net, and a *segment* is one straight part of them.

`layout` is the entry point: it completes a `Sheet`, with a layered placement from `autolayout` and A* maze routing
from `routing`. Each of those packages says how it works and why it is hand-written.
"""

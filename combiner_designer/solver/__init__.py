"""From the wiring graph to a sparse wave system, and from there to steady states and sweeps.

Read `netlist`, `wiring`, `assembly` and `flowgraph` first, in that order. `steady_state` and `sweep` put them to use.

Waves are RMS power waves in √W, referred to the plant's z0, so |wave|² is a power in watts. In array shapes, a
*trial* is one variation of the plant in a batch, and a *carrier* is one of the distinct frequencies that are on air.
"""

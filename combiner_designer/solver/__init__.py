"""From the wiring graph to a sparse wave system, and from there to steady states and sweeps."""

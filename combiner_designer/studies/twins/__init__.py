"""How far the two filters of a constant-impedance module may differ."""

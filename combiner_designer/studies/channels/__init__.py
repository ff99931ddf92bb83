"""How a plant treats each transmitter over its own band: loss, ripple, delay, VSWR and isolation."""

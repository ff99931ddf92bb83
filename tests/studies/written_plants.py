"""Plants whose parts are each written as one line, such as "line length=40m impedance=60ohm"."""

from tests import support


def build(parts, wires, **settings):
    made = {}
    for name, text in parts.items():
        kind, *values = text.split()
        made[name] = (kind, dict(value.split("=") for value in values))
    return support.build(made, wires, **{"frequency": "98 MHz", **settings})

"""The schematic with its readings, painted on any device."""

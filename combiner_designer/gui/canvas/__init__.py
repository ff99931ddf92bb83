"""The schematic: drawing it, editing it, and the readings on it."""

"""Distance to fault: the reflections along a line, from a sweep of its input."""

"""The design report as plain data. `review` runs the studies, and `compose` turns their results into sections."""

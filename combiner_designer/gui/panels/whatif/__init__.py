"""What-if analysis in the window: faults, ratings, scenarios, the failure table, tuning, tolerance and diagnosis."""

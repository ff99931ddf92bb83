"""Questions asked of a plant: ratings, failures, tuning, tolerance, diagnosis and channel performance."""

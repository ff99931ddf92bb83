"""Monte Carlo trials of spread values."""

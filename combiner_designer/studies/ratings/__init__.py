"""How close each part runs to its ratings."""

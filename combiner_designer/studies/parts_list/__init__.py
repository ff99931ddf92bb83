"""The parts list with its needed ratings, to send for quotes."""

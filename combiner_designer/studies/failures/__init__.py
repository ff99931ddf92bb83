"""The failure table: every fault at its worst, and the ratings that loads need."""

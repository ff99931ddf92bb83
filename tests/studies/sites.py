"""Whole sites that the tests of margins and tuning share."""

from pathlib import Path

from combiner_designer import load

FOLDER = Path(__file__).parent / "site_plants"


def load_site(name):
    return load(FOLDER / f"{name}.plant")

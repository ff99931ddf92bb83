import os

import pytest
from hypothesis import HealthCheck, settings

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
if os.name == "nt":
    # The offscreen platform does not ask Windows for its fonts, and would draw no text.
    os.environ.setdefault("QT_QPA_FONTDIR", os.environ.get("WINDIR", r"C:\Windows") + r"\Fonts")

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture
def as_if_large(monkeypatch):
    """Take the way of a large plant, which spares a test of normal running the search of every fault."""
    monkeypatch.setattr("combiner_designer.synthesis.designs._MOST_PARTS_JUDGED_IN_FULL", 0)
    monkeypatch.setattr("combiner_designer.synthesis.sizing._MOST_PARTS_FOR_ALL_FAULTS", 0)

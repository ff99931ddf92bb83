import pytest


@pytest.fixture
def as_if_large(monkeypatch):
    """Take the way of a large plant, which spares a test of normal running the search of every fault."""
    monkeypatch.setattr("combiner_designer.synthesis.designs._MOST_PARTS_JUDGED_IN_FULL", 0)
    monkeypatch.setattr("combiner_designer.synthesis.designs._MOST_HIGH_POWER_PARTS_JUDGED_IN_FULL", 0)
    monkeypatch.setattr("combiner_designer.synthesis.sizing._MOST_PARTS_FOR_ALL_FAULTS", 0)

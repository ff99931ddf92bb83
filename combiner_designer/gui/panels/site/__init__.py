"""Designing a site: new plants from a list of stations, the channel table and intermodulation."""

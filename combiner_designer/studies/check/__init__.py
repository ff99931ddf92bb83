"""The one list of checks, which every verdict on a plant comes from."""

"""How long work reports its progress and is stopped."""

from collections.abc import Callable

Progress = Callable[[float], None]
"""Called often with the fraction done, 0 to 1. It stops the work by raising `Cancelled`."""


class Cancelled(Exception):
    """The user stopped the work."""


def no_progress(fraction: float) -> None:
    """Do nothing: the `Progress` of a caller that is not watching."""

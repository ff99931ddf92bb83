"""Sizes past which input is refused, before time or memory is spent on it. All are far above real use."""

from combiner_designer.model.errors import InputError

MAX_PLANT_FILE_BYTES = 32 * 2**20
MAX_PLANT_TEXT_BYTES = 4 * 2**20
"""Of a plant file, apart from its embedded data."""
MAX_COORDINATE = 1_000_000
MAX_TOUCHSTONE_FILE_BYTES = 64 * 2**20
MAX_TOUCHSTONE_LINES = 2_000_000
MAX_TOUCHSTONE_PORTS = 1024
MAX_MEASURED_PINS = 128
MAX_EXPORT_BYTES = 256 * 2**20
MAX_PARTS = 10_000
MAX_EXPANDED_PARTS = 20_000
MAX_BLOCK_DEPTH = 16
MAX_NAME_LENGTH = 100
MAX_SWEEP_POINTS = 200_001
MAX_CARRIERS = 500
MAX_IDEAL_LOOPS = 200
MAX_ELIMINATION_STEPS = 10_000_000
MAX_RESULT_BYTES = 2**30

_BYTES_PER_COMPLEX = 16


def check_result_size(complex_values: int, what: str, remedy: str) -> None:
    """Refuse a result of this many complex numbers if it would not fit in `MAX_RESULT_BYTES`."""
    size = _BYTES_PER_COMPLEX * complex_values
    if size > MAX_RESULT_BYTES:
        raise InputError(
            f"{what} would take {size / 2**30:.3g} GB and the limit is {MAX_RESULT_BYTES / 2**30:.3g} GB; {remedy}"
        )

"""Standard output and error made safe for a terminal, and the progress bar that shares them."""

import codecs
import re
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from io import TextIOBase, TextIOWrapper
from typing import TextIO, cast

from combiner_designer.model.wording import spell_in_ascii

_CONTROL_CHARACTERS = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
"""All that can move the cursor, start an escape sequence or reorder text, but for the line feed."""

_SPELL_IN_ASCII = "combiner-designer-ascii"

_PROGRESS_AFTER_S = 1.0
_PROGRESS_EVERY_S = 0.2
_BAR_FORMAT = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}"
_CLOCK_FORMAT = "{desc}: working, {elapsed}"


class _ProgressBar:
    """Shown on a terminal from one second into a command until its first output. It has a thread of its own."""

    def __init__(self) -> None:
        self.fraction = 0.0
        self._finished = threading.Event()
        self._thread: threading.Thread | None = None

    def start(self, label: str, terminal: TextIO) -> None:
        self.fraction = 0.0
        self._finished.clear()
        self._thread = threading.Thread(target=self._draw, args=(label, terminal), name="progress", daemon=True)
        self._thread.start()

    def stop(self) -> None:
        """Take the bar off the screen."""
        if self._thread and self._thread is not threading.current_thread():
            self._finished.set()
            self._thread.join()
            self._thread = None

    def _draw(self, label: str, terminal: TextIO) -> None:
        started = time.time()
        if self._finished.wait(_PROGRESS_AFTER_S):
            return
        from tqdm import tqdm

        with tqdm(total=1.0, desc=label, file=terminal, leave=False, bar_format=_CLOCK_FORMAT) as bar:
            bar.start_t = started
            while not self._finished.wait(_PROGRESS_EVERY_S):
                bar.n = min(self.fraction, 1.0)
                bar.bar_format = _BAR_FORMAT if self.fraction else _CLOCK_FORMAT
                bar.refresh()


_PROGRESS_BAR = _ProgressBar()


def report_progress(fraction: float) -> None:
    """The `Progress` that commands give to their work."""
    _PROGRESS_BAR.fraction = fraction


@contextmanager
def show_progress(label: str) -> Iterator[None]:
    """Show a progress bar if the block takes over a second and standard error is a terminal."""
    stream = sys.stderr.stream if isinstance(sys.stderr, _SafeStream) else sys.stderr
    if stream and stream.isatty():
        _PROGRESS_BAR.start(label, stream)
    try:
        yield
    finally:
        _PROGRESS_BAR.stop()


class _SafeStream(TextIOBase):
    """Passes text on with its control characters spelt out, after clearing the progress bar."""

    def __init__(self, stream: TextIO | None) -> None:
        self.stream = stream
        if isinstance(stream, TextIOWrapper):
            stream.reconfigure(errors=_SPELL_IN_ASCII)

    def write(self, text: str) -> int:
        _PROGRESS_BAR.stop()
        if self.stream:
            self.stream.write(_CONTROL_CHARACTERS.sub(_escape_match, text))
        return len(text)

    def flush(self) -> None:
        if self.stream:
            self.stream.flush()

    def close(self) -> None:
        """Leave the stream open, and do not flush it: that could fail where nothing can report it."""


@contextmanager
def use_safe_streams() -> Iterator[None]:
    """Inside this block, all that is printed is safe for a terminal and can be written in its code page."""
    codecs.register_error(_SPELL_IN_ASCII, _spell_in_ascii)
    safe_output = cast(TextIO, _SafeStream(sys.stdout))
    safe_errors = cast(TextIO, _SafeStream(sys.stderr))
    with redirect_stdout(safe_output), redirect_stderr(safe_errors):
        yield


def make_one_line(text: str) -> str:
    """Spell out control characters and line feeds, so that a name cannot forge a line of output."""
    return text if text.isprintable() else _CONTROL_CHARACTERS.sub(_escape_match, text).replace("\n", "\\n")


def _escape_match(match: re.Match[str]) -> str:
    return match[0].encode("unicode_escape").decode()


def _spell_in_ascii(error: UnicodeError) -> tuple[str, int]:
    """Replace characters that the stream's code page lacks: symbols by their spelling, and letters by an escape."""
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return spell_in_ascii(error.object[error.start : error.end]), error.end

"""Ctrl-C while the program is still loading, when a KeyboardInterrupt would end in a traceback from some import.

Importing this module takes Ctrl-C over, but only if the process is the program and not a script that uses the package.
"""

import os
import signal
import sys

EXIT_INTERRUPTED = 130


def _is_the_program() -> bool:
    started_as = os.path.basename(sys.argv[0]) if sys.argv else ""  # noqa: PTH119  (pathlib is slow to import)
    if started_as == "-m":
        return sys.orig_argv[-len(sys.argv)].removeprefix("-m") == "combiner_designer"
    return started_as.removesuffix(".exe") in ("combiner-designer", "combiner-designer-gui")


def _exit_quietly(*_: object) -> None:
    os._exit(EXIT_INTERRUPTED)


def restore_interrupts() -> None:
    """Let Ctrl-C raise KeyboardInterrupt again, once there is something to catch it."""
    if signal.getsignal(signal.SIGINT) is _exit_quietly:
        signal.signal(signal.SIGINT, signal.default_int_handler)


if _is_the_program() and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
    signal.signal(signal.SIGINT, _exit_quietly)

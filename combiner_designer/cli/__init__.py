"""The command line. Every study is a command; each other one is a module here, with `configure` and `run`."""

import argparse
import errno
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from pathlib import Path

from combiner_designer._interrupts import EXIT_INTERRUPTED, restore_interrupts
from combiner_designer.cli.terminal import show_progress, use_safe_streams
from combiner_designer.files.write_guard import guard_writes
from combiner_designer.model.errors import InputError, describe_unknown
from combiner_designer.studies.catalogue import CATALOGUE, list_study_names

PROGRAM = "combiner-designer"
_OTHER_COMMANDS = {
    "solve": "Print the steady state.",
    "export": "Write the plant's S-parameters as a Touchstone file.",
    "convert": "Write an analyser's CSV, CITIfile or MDIF as Touchstone.",
    "draw": "Draw the schematic with its readings.",
    "examples": "List or copy the bundled plants.",
    "new": "Generate a plant.",
    "add-station": "Add a station to an FM chain.",
    "report": "Write the design report as a PDF.",
}
_EXIT_BAD_INPUT = 2
_EXIT_BROKEN_PIPE = 141


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, or without one open the window. Returns the exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    try:
        restore_interrupts()
        with use_safe_streams():
            return _run_and_report_errors(words)
    except KeyboardInterrupt:
        return EXIT_INTERRUPTED
    except OSError as error:
        # The readers and writers of files raise InputError, so this is from standard output or error.
        return _abandon_output(error)


def _run_and_report_errors(words: list[str]) -> int:
    """Run the command line, and turn what is not the program's own fault into one line on standard error."""
    is_command = bool(words) and words[0] in list_commands()
    try:
        return _run_command(words[0], words[1:]) if is_command else _open_window(words)
    except InputError as error:
        message = str(error)
    except MemoryError:
        message = "there is not enough memory for this; use a smaller plant or study"
    except ImportError as error:
        # Ctrl-C inside a compiled library's import comes out as an ImportError.
        if isinstance(error.__cause__ or error.__context__, KeyboardInterrupt):
            return EXIT_INTERRUPTED
        from combiner_designer.render.qt_libraries import describe_missing_libraries

        missing = describe_missing_libraries(for_window=not is_command)
        message = missing or f"a library is missing: {error}"
    finally:
        sys.stdout.flush()
    print(f"{PROGRAM}: error: {message}", file=sys.stderr)
    return _EXIT_BAD_INPUT


def _abandon_output(error: OSError) -> int:
    """Return the exit status for output that cannot be written, and say why unless its reader has only gone away."""
    # Windows gives EINVAL for a closed pipe.
    is_closed_pipe = error.errno in (errno.EPIPE, errno.EINVAL)
    if not is_closed_pipe:
        with suppress(OSError):
            print(f"{PROGRAM}: error: cannot write the output: {error.strerror}", file=sys.stderr, flush=True)
    # Python would complain again when it flushes the streams at exit.
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    return _EXIT_BROKEN_PIPE if is_closed_pipe else _EXIT_BAD_INPUT


def list_commands() -> list[str]:
    """Return the name of every command, studies last."""
    return [*_OTHER_COMMANDS, *list_study_names()]


def _run_command(name: str, words: list[str]) -> int:
    """Run a command with a progress bar, and with its outputs kept off its inputs."""
    with guard_writes() as guard:
        try:
            with show_progress(name):
                return _import_and_run(name, words)
        finally:
            for path, backup in guard.backups.items():
                print(f"note: {path.name} held another plant, which is kept as {backup}", file=sys.stderr)


def _import_and_run(name: str, words: list[str]) -> int:
    """Import a command and run it. No command waits for another's libraries."""
    parser = argparse.ArgumentParser(prog=f"{PROGRAM} {name}", allow_abbrev=False)
    if name in _OTHER_COMMANDS:
        command = import_module(f"{__name__}.{name.replace('-', '_')}")
        parser.description = command.__doc__
        command.configure(parser)
        status: int | None = command.run(parser.parse_args(words))
    else:
        from combiner_designer.cli.study import run_study_command

        status = run_study_command(name, parser, words)
    return status or 0


def _make_window_parser() -> argparse.ArgumentParser:
    """Return the parser for a command line without a command. Its help lists the commands."""
    summaries = _OTHER_COMMANDS | {entry.name: entry.summary for entry in CATALOGUE}
    listing = "\n".join(f"  {name:<13}{summary}" for name, summary in summaries.items())
    parser = argparse.ArgumentParser(
        prog=PROGRAM,
        usage=f"{PROGRAM} [FILE | --example NAME]\n       {PROGRAM} COMMAND ...",
        description="Design and fault-find RF combining plants. Without a command, the window opens.",
        epilog=f"commands (each has its own --help):\n{listing}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    plant = parser.add_mutually_exclusive_group()
    plant.add_argument("file", nargs="?", type=Path, metavar="FILE", help="a plant to open")
    plant.add_argument("--example", metavar="NAME", help="open an untitled copy of a bundled plant")
    parser.add_argument("--version", action="store_true", help="print the version")
    return parser


def _open_window(words: list[str]) -> int:
    """Open the window, unless the words ask for help or the version, or look like a misspelt command."""
    if words and words[0].isalpha() and not Path(words[0]).exists():
        raise InputError(describe_unknown("command", words[0], list_commands()))
    arguments = _make_window_parser().parse_args(words)
    if arguments.version:
        from importlib.metadata import version

        print(PROGRAM, version(PROGRAM))
        return 0
    from combiner_designer.cli.window import open_window

    return open_window(arguments.file, arguments.example)

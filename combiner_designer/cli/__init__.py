"""The command line. Every study is a command; each other one is a module here, with `configure` and `run`."""

import argparse
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from io import TextIOWrapper
from pathlib import Path

from combiner_designer.model.errors import InputError, describe_unknown
from combiner_designer.studies.catalogue import CATALOGUE, list_study_names

PROGRAM = "combiner-designer"
_OTHER_COMMANDS = {
    "solve": "Print the steady state.",
    "export": "Write the plant's S-parameters as a Touchstone file.",
    "draw": "Draw the schematic with its readings.",
    "examples": "List or copy the bundled plants.",
    "new": "Generate a plant.",
    "add-station": "Add a station to an FM chain.",
    "report": "Write the design report as a PDF.",
}
_EXIT_BAD_INPUT = 2
_EXIT_INTERRUPTED = 130
_EXIT_BROKEN_PIPE = 141


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, or without one open the window. Returns the exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, TextIOWrapper):
            stream.reconfigure(errors="replace")
    try:
        if words and words[0] in list_commands():
            return _run_command(words[0], words[1:])
        return _open_window(words)
    except InputError as error:
        print(f"{PROGRAM}: error: {error}", file=sys.stderr)
        return _EXIT_BAD_INPUT
    except KeyboardInterrupt:
        return _EXIT_INTERRUPTED
    except BrokenPipeError:
        # Python would complain again when it flushes standard output at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _EXIT_BROKEN_PIPE


def list_commands() -> list[str]:
    """Return the name of every command, studies last."""
    return [*_OTHER_COMMANDS, *list_study_names()]


def _run_command(name: str, words: list[str]) -> int:
    """Import a command and run it. No command waits for another's libraries."""
    parser = argparse.ArgumentParser(prog=f"{PROGRAM} {name}", allow_abbrev=False)
    if name in _OTHER_COMMANDS:
        command = import_module(f"{__name__}.{name.replace('-', '_')}")
        parser.description = command.__doc__
        command.configure(parser)
        command.run(parser.parse_args(words))
    else:
        from combiner_designer.cli.study import run_study_command

        run_study_command(name, parser, words)
    return 0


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

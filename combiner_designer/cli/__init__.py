"""The command line. Each command is a module here with `configure(parser)` and `run(arguments)`."""

import argparse
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from io import TextIOWrapper
from pathlib import Path

from combiner_designer.model.errors import InputError, describe_unknown

PROGRAM = "combiner-designer"
COMMANDS = {
    "solve": "print the steady state",
    "export": "write the plant's S-parameters as a Touchstone file",
    "draw": "draw the schematic with its readings",
    "examples": "list or copy the bundled plants",
    "ratings": "list each part's margin to its ratings",
    "scenarios": "compare the saved scenarios",
    "failures": "solve every fault, worst first",
    "tune": "adjust values for the best result",
    "tolerance": "solve random trials of spread values",
    "diagnose": "find the fault that explains meter readings",
    "new": "generate a plant",
    "add-station": "add a station to an FM chain",
    "channels": "print each transmitter's loss, ripple, delay, VSWR and isolation",
    "intermod": "estimate the third-order intermodulation products",
    "report": "write the design report as a PDF",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, or without one open the window. Returns the exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, TextIOWrapper):
            stream.reconfigure(errors="replace")
    try:
        if words and words[0] in COMMANDS:
            return _run_command(words[0], words[1:])
        return _open_window(words)
    except InputError as error:
        print(f"{PROGRAM}: error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        # Python would complain again when it flushes standard output at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141


def _run_command(name: str, words: list[str]) -> int:
    # Imported on demand, so that one command does not pay for another's libraries.
    command = import_module(f"{__name__}.{name.replace('-', '_')}")
    parser = argparse.ArgumentParser(prog=f"{PROGRAM} {name}", description=command.__doc__, allow_abbrev=False)
    command.configure(parser)
    command.run(parser.parse_args(words))
    return 0


def _open_window(words: list[str]) -> int:
    listing = "\n".join(f"  {name:<13}{summary}" for name, summary in COMMANDS.items())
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
    if words and words[0].isalpha() and not Path(words[0]).exists():
        raise InputError(describe_unknown("command", words[0], COMMANDS))
    arguments = parser.parse_args(words)
    if arguments.version:
        from importlib.metadata import version

        print(PROGRAM, version(PROGRAM))
        return 0
    return int(import_module(f"{__name__}.window").open_window(arguments.file, arguments.example))

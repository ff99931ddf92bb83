"""Set up a checkout on a machine that has only Python, and run it.

    python packaging/bootstrap.py run [ARGUMENTS]   the program; without arguments, the window on an example
    python packaging/bootstrap.py test [ARGUMENTS]  the tests
    python packaging/bootstrap.py lint              ruff, mypy and the import contracts
    python packaging/bootstrap.py benchmark         the speed figures
    python packaging/bootstrap.py screenshots       the pictures in the docs
    python packaging/bootstrap.py check-install     a wheel, tried in a clean environment
    python packaging/bootstrap.py bundle            the self-contained desktop bundle, in dist/

Everything is installed in .venv, apart from the system libraries that Qt needs on Linux.
"""

# This file must load on an old Python, to say that it is too old.
from __future__ import annotations

import hashlib
import os
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import system_packages

ROOT = Path(__file__).resolve().parents[1]
ENVIRONMENT = ROOT / ".venv"
OLDEST_PYTHON = (3, 11)


def get_interpreter(environment: Path) -> Path:
    """Return the interpreter of a virtual environment."""
    return environment / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def prepare(extra: str | None, system: tuple[system_packages.Need, ...] = ()) -> None:
    """Install the `system` packages, and the program with this extra of pyproject.toml, if they are missing.

    Once the environment is current, this takes no time and needs no network.
    """
    system_packages.ensure(system)
    if not (get_interpreter(ENVIRONMENT).exists() and (ENVIRONMENT / "ready").exists()):
        if find_spec("ensurepip") is None:  # Debian ships it apart from Python.
            system_packages.install([system_packages.VENV])
        print(f"Creating {ENVIRONMENT}", flush=True)
        subprocess.run([sys.executable, "-m", "venv", "--clear", str(ENVIRONMENT)], check=True)
        (ENVIRONMENT / "ready").mkdir()
    stamp = ENVIRONMENT / "ready" / (extra or "program")
    project_hash = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    if not stamp.exists() or stamp.read_text() != project_hash:
        print("Installing Python packages; the first time takes a minute or two", flush=True)
        run_python("-m", "pip", "install", "--quiet", "--editable", f".[{extra}]" if extra else ".")
        # pip compiles what it copies, but not an editable install; where Python may not, each start would.
        run_python("-m", "compileall", "-q", "combiner_designer")
        stamp.write_text(project_hash)


def run_python(*arguments: str, folder: Path = ROOT) -> None:
    """Run the environment's Python in `folder`. Raises CalledProcessError if it fails."""
    subprocess.run([str(get_interpreter(ENVIRONMENT)), *arguments], cwd=folder, check=True)


def run(arguments: list[str]) -> None:
    """Run the program; without arguments, open the window on an example."""
    prepare(None, system_packages.WINDOW)
    run_python("-m", "combiner_designer", *(arguments or ["--example", "combiner"]), folder=Path.cwd())


def test(arguments: list[str]) -> None:
    """Run pytest on up to four cores."""
    prepare("test", system_packages.OFFSCREEN)
    process_count = min(os.cpu_count() or 1, 4)
    run_python("-m", "pytest", "--numprocesses", str(process_count), *arguments)


def lint(arguments: list[str]) -> None:
    """Run ruff, mypy and the import contracts."""
    prepare("lint")
    run_python("-m", "ruff", "check", ".")
    run_python("-m", "ruff", "format", "--check", ".")
    run_python("-m", "mypy")
    subprocess.run([str(get_interpreter(ENVIRONMENT).with_name("lint-imports"))], cwd=ROOT, check=True)


def benchmark(arguments: list[str]) -> None:
    """Measure the speed figures."""
    prepare("test", system_packages.VIRTUAL_SCREEN)
    run_python("-m", "tests.benchmarks", *arguments)


def screenshots(arguments: list[str]) -> None:
    """Redraw the pictures in the docs."""
    prepare(None, system_packages.OFFSCREEN)
    run_python("packaging/screenshots.py", *arguments)


def check_install(arguments: list[str]) -> None:
    """Build a wheel, and try it in a clean environment."""
    prepare("package", system_packages.VIRTUAL_SCREEN)
    run_python("packaging/check_install.py", *arguments)


def bundle(arguments: list[str]) -> None:
    """Build the desktop bundle, and try it."""
    prepare("package", system_packages.VIRTUAL_SCREEN)
    run_python("packaging/bundle.py", *arguments)


def main(words: list[str]) -> int | str:
    """Run the task that the first word names. Return an exit status, or a message to exit with."""
    functions = (run, test, lint, benchmark, screenshots, check_install, bundle)
    tasks = {task.__name__.replace("_", "-"): task for task in functions}
    if sys.version_info < OLDEST_PYTHON:
        return f"Combiner Designer needs Python 3.11 or later; this is {sys.version.split()[0]}."
    if not words or words[0] not in tasks:
        return __doc__
    try:
        tasks[words[0]](words[1:])
    except subprocess.CalledProcessError as error:
        return error.returncode
    except KeyboardInterrupt:
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

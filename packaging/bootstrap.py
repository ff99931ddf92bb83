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


def python_in(environment: Path) -> Path:
    return environment / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def prepare(extra: str | None, system: tuple[system_packages.Need, ...] = ()) -> None:
    """Install what is missing. Once the environment is current, this takes no time and needs no network."""
    system_packages.ensure(system)
    if not (python_in(ENVIRONMENT).exists() and (ENVIRONMENT / "ready").exists()):
        if find_spec("ensurepip") is None:  # Debian ships it apart from Python.
            system_packages.install([system_packages.VENV])
        print(f"Creating {ENVIRONMENT}", flush=True)
        subprocess.run([sys.executable, "-m", "venv", "--clear", str(ENVIRONMENT)], check=True)
        (ENVIRONMENT / "ready").mkdir()
    stamp = ENVIRONMENT / "ready" / (extra or "program")
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    if not stamp.exists() or stamp.read_text() != wanted:
        print("Installing Python packages; the first time takes a minute or two", flush=True)
        python("-m", "pip", "install", "--quiet", "--editable", f".[{extra}]" if extra else ".")
        # pip compiles what it copies, but not an editable install; where Python may not, each start would.
        python("-m", "compileall", "-q", "combiner_designer")
        stamp.write_text(wanted)


def python(*arguments: str, folder: Path = ROOT) -> None:
    subprocess.run([str(python_in(ENVIRONMENT)), *arguments], cwd=folder, check=True)


def run(arguments: list[str]) -> None:
    prepare(None, system_packages.WINDOW)
    python("-m", "combiner_designer", *(arguments or ["--example", "combiner"]), folder=Path.cwd())


def test(arguments: list[str]) -> None:
    prepare("test", system_packages.OFFSCREEN)
    python("-m", "pytest", "--numprocesses", str(min(os.cpu_count() or 1, 4)), *arguments)


def lint(arguments: list[str]) -> None:
    prepare("lint")
    python("-m", "ruff", "check", ".")
    python("-m", "ruff", "format", "--check", ".")
    python("-m", "mypy")
    subprocess.run([str(python_in(ENVIRONMENT).with_name("lint-imports"))], cwd=ROOT, check=True)


def benchmark(arguments: list[str]) -> None:
    prepare("test", system_packages.VIRTUAL_SCREEN)
    python("-m", "tests.benchmarks", *arguments)


def screenshots(arguments: list[str]) -> None:
    prepare(None, system_packages.OFFSCREEN)
    python("packaging/screenshots.py", *arguments)


def check_install(arguments: list[str]) -> None:
    prepare("package", system_packages.VIRTUAL_SCREEN)
    python("packaging/check_install.py", *arguments)


def bundle(arguments: list[str]) -> None:
    prepare("package", system_packages.VIRTUAL_SCREEN)
    python("packaging/bundle.py", *arguments)


def main(words: list[str]) -> int | str:
    every = (run, test, lint, benchmark, screenshots, check_install, bundle)
    tasks = {task.__name__.replace("_", "-"): task for task in every}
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

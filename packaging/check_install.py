"""Build the wheel and the sdist, then install and try them in a clean environment outside the checkout."""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

from bootstrap import ROOT, get_interpreter
from smoke import smoke_test


def main() -> None:
    """Install each distribution in an environment of its own, and smoke-test it."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--all", action="store_true", help="also the sdist, and the last commit through git")
    try_all = parser.parse_args().all
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        # This builds the wheel from the sdist, so a file that the sdist lacks is missed here too.
        subprocess.run([sys.executable, "-m", "build", "--outdir", folder, ROOT], check=True, stdout=subprocess.DEVNULL)
        sources = [str(next(folder.glob("*.whl")))]
        if try_all:
            sources += [str(next(folder.glob("*.tar.gz"))), f"git+{ROOT.as_uri()}"]
        for number, source in enumerate(sources):
            print(f"Installing {source}", flush=True)
            environment = folder / f"environment-{number}"
            subprocess.run([sys.executable, "-m", "venv", environment], check=True)
            python = get_interpreter(environment)
            subprocess.run([python, "-m", "pip", "install", "--quiet", source], check=True, cwd=folder)
            smoke_test(python.with_stem("combiner-designer"))


if __name__ == "__main__":
    main()

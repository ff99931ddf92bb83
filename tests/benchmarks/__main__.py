"""Print the speed figures as a Markdown table: python -m tests.benchmarks [GROUP ...], each a module of this folder."""

import os
import platform
import sys
from importlib import import_module
from importlib.metadata import version

libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scikit-rf", "PySide6-Essentials"))
print(f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
print(f"{libraries}\n")
print("| Work | Time | Against | Result |\n|---|---|---|---|")
for group in sys.argv[1:] or ("sweeps", "studies", "filter_fits", "window", "sites"):
    for figure in import_module(f"tests.benchmarks.{group}").figures():
        print(f"| {' | '.join(figure)} |", flush=True)

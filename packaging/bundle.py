"""Build the self-contained desktop bundle for this system in dist/combiner-designer, and try it."""

import shutil
import subprocess
import sys

from bootstrap import ROOT
from PySide6.QtCore import QSize
from PySide6.QtGui import QImageReader
from smoke import smoke_test

DESKTOP = ROOT / "packaging" / "desktop"
ICON = ROOT / "resources" / "icons" / "combiner-designer.svg"
WORK = ROOT / "build" / "bundle"
BUNDLE = ROOT / "dist" / "combiner-designer"


def main() -> None:
    """Run PyInstaller, add this system's installer files, and smoke-test the result."""
    WORK.mkdir(parents=True, exist_ok=True)
    reader = QImageReader(str(ICON))
    reader.setScaledSize(QSize(256, 256))
    if not reader.read().save(str(WORK / "combiner-designer.ico")):
        sys.exit(f"cannot make an icon from {ICON}: {reader.errorString()}")
    options = ["--noconfirm", "--log-level", "WARN", "--workpath", str(WORK), "--distpath", str(BUNDLE.parent)]
    subprocess.run([sys.executable, "-m", "PyInstaller", *options, DESKTOP / "combiner-designer.spec"], check=True)
    extras = {
        "linux": [
            ICON,
            DESKTOP / "combiner-designer.desktop",
            DESKTOP / "combiner-designer.xml",
            DESKTOP / "install.sh",
        ],
        "win32": [DESKTOP / "install.cmd"],
    }
    for file in extras.get(sys.platform, []):
        shutil.copy(file, BUNDLE)
    smoke_test(BUNDLE / ("combiner-designer.exe" if sys.platform == "win32" else "combiner-designer"))


if __name__ == "__main__":
    main()

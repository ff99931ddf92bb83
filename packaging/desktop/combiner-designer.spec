# The PyInstaller recipe; packaging/bundle.py runs it. One folder holds the command and the console-less launcher.
import sys
from pathlib import Path

from PyInstaller.utils.hooks import copy_metadata

root = Path(SPECPATH).parents[1]
icon = str(root / "build/bundle/combiner-designer.ico") if sys.platform == "win32" else None
# Commands and panels are imported on demand, by name.
modules = [
    ".".join(file.relative_to(root).with_suffix("").parts).removesuffix(".__init__")
    for file in (root / "combiner_designer").rglob("*.py")
]

analysis = Analysis(
    [str(root / "combiner_designer/__main__.py")],
    pathex=[str(root)],
    hiddenimports=modules,
    datas=[
        (str(root / "resources"), "combiner_designer/resources"),
        (str(root / "docs"), "combiner_designer/resources/docs"),
        *copy_metadata("combiner-designer"),
    ],
    excludes=["IPython", "hypothesis", "matplotlib", "mypy", "pytest", "tkinter"],
)
archive = PYZ(analysis.pure)
programs = [
    EXE(archive, analysis.scripts, exclude_binaries=True, name=name, console=console, icon=icon)
    for name, console in (("combiner-designer", True), ("combiner-designer-gui", False))
]
folder = COLLECT(*programs, analysis.binaries, analysis.datas, name="combiner-designer")
if sys.platform == "darwin":
    plants = {"CFBundleTypeName": "Combining plant", "CFBundleTypeExtensions": ["plant"], "CFBundleTypeRole": "Editor"}
    BUNDLE(
        folder,
        name="Combiner Designer.app",
        bundle_identifier="org.combiner-designer.app",
        # Without these, the .app would start the console program and stay in the background.
        info_plist={
            "CFBundleExecutable": "combiner-designer-gui",
            "LSBackgroundOnly": False,
            "NSHighResolutionCapable": True,
            "CFBundleDocumentTypes": [plants],
        },
    )

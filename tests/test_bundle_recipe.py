"""The desktop bundle's recipe, run as each system would run it, with PyInstaller's steps recorded and not taken."""

import runpy
import sys
from pathlib import Path
from unittest.mock import MagicMock

import pytest

RECIPE = Path(__file__).parents[1] / "packaging" / "desktop" / "combiner-designer.spec"


@pytest.mark.parametrize("platform", ["linux", "win32", "darwin"])
def test_only_macos_gets_an_app_and_it_opens_plants(monkeypatch, platform):
    steps = {name: MagicMock() for name in ("Analysis", "PYZ", "EXE", "COLLECT", "BUNDLE")}
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "PyInstaller.utils.hooks", MagicMock())
        patch.setattr(sys, "platform", platform)
        runpy.run_path(str(RECIPE), {"SPECPATH": str(RECIPE.parent), **steps})
    assert "combiner_designer.studies.failures.study" in steps["Analysis"].call_args.kwargs["hiddenimports"]
    assert steps["BUNDLE"].called == (platform == "darwin")
    if platform == "darwin":
        plist = steps["BUNDLE"].call_args.kwargs["info_plist"]
        assert plist["CFBundleDocumentTypes"][0]["CFBundleTypeExtensions"] == ["plant"]
        assert plist["CFBundleExecutable"] in [call.kwargs["name"] for call in steps["EXE"].call_args_list]

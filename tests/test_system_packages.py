import importlib.util
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux needs system packages")


@pytest.fixture
def packages():
    file = Path(__file__).parents[1] / "packaging" / "system_packages.py"
    spec = importlib.util.spec_from_file_location("system_packages", file)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def on_a_machine(packages, monkeypatch, *, user, programs):
    ran = []
    monkeypatch.setattr(packages.os, "geteuid", lambda: user)
    monkeypatch.setattr(packages.shutil, "which", lambda name: name if name in programs else None)
    monkeypatch.setattr(packages.subprocess, "run", lambda line, env: ran.append(line) or SimpleNamespace(returncode=0))
    return ran, [packages.Need("libabsent.so.9", "libabsent9", "absent", "absent"), packages.Need("libm.so.6", *"mmm")]


def test_root_installs_only_what_is_missing(packages, monkeypatch):
    ran, needs = on_a_machine(packages, monkeypatch, user=0, programs=["apt-get"])
    packages.ensure(needs)
    assert ran == [["apt-get", "update"], ["apt-get", "install", "-y", "libabsent9"]]


def test_a_user_without_rights_is_given_the_exact_line(packages, monkeypatch):
    ran, needs = on_a_machine(packages, monkeypatch, user=1000, programs=["dnf"])
    with pytest.raises(SystemExit, match="  sudo dnf install -y absent\n"):
        packages.ensure(needs)
    assert not ran

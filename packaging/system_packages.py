"""The Linux packages that Qt needs: find what is missing, and install it or say how to."""

from __future__ import annotations

import ctypes
import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple


class Need(NamedTuple):
    """A library, a program or a font, and its package under each package manager."""

    probe: str
    """What to look for: the name of a shared library or of a program, or `_FONT`."""
    apt: str
    dnf: str
    pacman: str


_FONT = "a font"
VENV = Need("ensurepip", f"python3.{sys.version_info[1]}-venv", "python3-pip", "python-pip")
OFFSCREEN = (
    Need("libEGL.so.1", "libegl1", "libglvnd-egl", "libglvnd"),
    Need("libGL.so.1", "libgl1", "libglvnd-glx", "libglvnd"),
    Need("libglib-2.0.so.0", "libglib2.0-0", "glib2", "glib2"),
    Need("libdbus-1.so.3", "libdbus-1-3", "dbus-libs", "dbus"),
    Need("libfontconfig.so.1", "libfontconfig1", "fontconfig", "fontconfig"),
    Need("libxkbcommon.so.0", "libxkbcommon0", "libxkbcommon", "libxkbcommon"),
    Need(_FONT, "fonts-dejavu-core", "dejavu-sans-fonts", "ttf-dejavu"),
)
WINDOW = (
    *OFFSCREEN,
    Need("libX11-xcb.so.1", "libx11-xcb1", "libX11-xcb", "libx11"),
    Need("libxkbcommon-x11.so.0", "libxkbcommon-x11-0", "libxkbcommon-x11", "libxkbcommon-x11"),
    Need("libxcb-cursor.so.0", "libxcb-cursor0", "xcb-util-cursor", "xcb-util-cursor"),
    Need("libxcb-icccm.so.4", "libxcb-icccm4", "xcb-util-wm", "xcb-util-wm"),
    Need("libxcb-image.so.0", "libxcb-image0", "xcb-util-image", "xcb-util-image"),
    Need("libxcb-keysyms.so.1", "libxcb-keysyms1", "xcb-util-keysyms", "xcb-util-keysyms"),
    Need("libxcb-randr.so.0", "libxcb-randr0", "libxcb", "libxcb"),
    Need("libxcb-render-util.so.0", "libxcb-render-util0", "xcb-util-renderutil", "xcb-util-renderutil"),
    Need("libxcb-shape.so.0", "libxcb-shape0", "libxcb", "libxcb"),
    Need("libxcb-xkb.so.1", "libxcb-xkb1", "libxcb", "libxcb"),
)
VIRTUAL_SCREEN = (
    *WINDOW,
    Need("xvfb-run", "xvfb", "xorg-x11-server-Xvfb", "xorg-server-xvfb"),
    Need("xauth", "xauth", "xorg-x11-xauth", "xorg-xauth"),
    Need("xdotool", "xdotool", "xdotool", "xdotool"),
)


def ensure(needs: Iterable[Need]) -> None:
    """On Linux, install whichever of `needs` are missing."""
    if sys.platform == "linux":
        missing = [need for need in needs if not _is_present(need.probe)]
        if missing:
            install(missing)


def install(needs: list[Need]) -> None:
    """Install packages, through sudo unless this is root. If that fails, exit with the line for the user to run."""
    commands = list_install_commands(needs)
    if not commands:
        sys.exit(f"Install the packages that provide {', '.join(need.probe for need in needs)}, then run this again.")
    is_root = sys.platform != "win32" and os.geteuid() == 0
    line = " && ".join(shlex.join(command if is_root else ["sudo", *command]) for command in commands)
    if is_root:
        prefix = []
    elif sys.stdin.isatty():
        prefix = ["sudo"]
    else:
        # Without a terminal, sudo must not wait for a password.
        prefix = ["sudo", "--non-interactive"]
    if is_root or shutil.which("sudo"):
        print(f"Installing system packages: {line}", flush=True)
        environment = os.environ | {"DEBIAN_FRONTEND": "noninteractive"}
        for command in commands:
            status = subprocess.run(prefix + command, env=environment).returncode
        # Only the last counts: one dead source fails an update, yet the packages may well install.
        if status == 0:
            return
    sys.exit(f"Some system packages are missing. Run this line, then try again:\n\n  {line}\n")


def list_install_commands(needs: list[Need]) -> list[list[str]]:
    """Return the commands that install `needs` with this system's package manager; none if it is unknown."""
    if shutil.which("apt-get"):
        return [["apt-get", "update"], ["apt-get", "install", "-y", *dict.fromkeys(need.apt for need in needs)]]
    if shutil.which("dnf"):
        return [["dnf", "install", "-y", *dict.fromkeys(need.dnf for need in needs)]]
    if shutil.which("pacman"):
        return [["pacman", "-S", "--needed", "--noconfirm", *dict.fromkeys(need.pacman for need in needs)]]
    return []


def _is_present(probe: str) -> bool:
    if probe == _FONT:
        return any(Path("/usr/share/fonts").rglob("*.[ot]tf"))
    if ".so" not in probe:
        return shutil.which(probe) is not None
    try:
        ctypes.CDLL(probe)
    except OSError:
        return False
    return True

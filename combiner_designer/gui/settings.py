"""What the program remembers between runs, and where."""

import os
from pathlib import Path
from typing import Literal

import platformdirs
from PySide6.QtCore import QSettings

PROGRAM = "combiner-designer"
HOME_VARIABLE = "COMBINER_DESIGNER_HOME"
"""Names one folder for everything remembered, in place of the system's usual ones."""
_MAX_RECENT = 10

Purpose = Literal["open", "save"]


def settings() -> QSettings:
    """Return the user's settings, which are kept in an INI file."""
    folder = Path(os.environ.get(HOME_VARIABLE) or platformdirs.user_config_path(PROGRAM, False))
    return QSettings(str(folder / "settings.ini"), QSettings.Format.IniFormat)


def state_folder() -> Path:
    """Return the folder that holds the log and the recovery copies of unsaved plants."""
    return Path(os.environ.get(HOME_VARIABLE) or platformdirs.user_state_path(PROGRAM, False))


def log_file() -> Path:
    """Return the file in which unexpected errors are logged."""
    return state_folder() / "errors.log"


def recent_files() -> list[Path]:
    """Return the plant files last opened or saved, the latest first."""
    return [Path(line) for line in str(settings().value("recent", "")).split("\n") if line]


def last_folder(purpose: Purpose) -> Path:
    """Return where a file dialog starts.

    Each purpose has its own, so that opening measured data from elsewhere does not move where work is saved.
    """
    folder = Path(str(settings().value(f"folder_to_{purpose}", "")))
    return folder.absolute() if folder.is_dir() else Path.cwd()


def remember_folder(purpose: Purpose, folder: Path) -> None:
    """Make the next file dialog for this purpose start in `folder`."""
    settings().setValue(f"folder_to_{purpose}", str(folder))


def remember_file(path: Path) -> None:
    """Put a plant that was opened or saved first among the recent files, and remember its folder."""
    remember_folder("open", path.parent)
    remember_folder("save", path.parent)
    set_recent_files([path, *(other for other in recent_files() if other != path)])


def set_recent_files(paths: list[Path]) -> None:
    """Replace the list of recent files, keeping only the first few."""
    settings().setValue("recent", "\n".join(map(str, paths[:_MAX_RECENT])))

"""The commands, drops and menus for Touchstone files."""

from collections.abc import Callable
from importlib import import_module

from combiner_designer.files.linked_files import list_missing_files, list_used_files
from combiner_designer.gui.dialogs.touchstone.watcher import FileWatcher
from combiner_designer.gui.feature import Command, Feature, Host
from combiner_designer.parts.measured import MEASURED

_DATA_MENU = "Plant/Measured Data"
_DROPPED_FILES = (
    "*.[syzhg][0-9]*p",
    "*.snp",
    "*.ts",
    "*.[ct]sv",
    "*.cti",
    "*.citi",
    "*.mdf",
    "*.mdif",
    "*.asd",
    "*.dat",
    "*.prn",
    "*.txt",
)


def _import_lazily(name: str) -> Callable[..., None]:
    """Return a function of `actions`. The dialogs and the plotting library are imported when it is first called."""

    def run(*arguments: object) -> None:
        getattr(import_module(f"{__package__}.actions"), name)(*arguments)

    return run


def _reopen_with_encoding(host: Host) -> None:
    from combiner_designer.gui.dialogs.encoding import reopen_with_encoding

    reopen_with_encoding(host)


def _has_linked_files(host: Host) -> bool:
    plant = host.workspace.committed
    return any(file not in plant.embedded for file in list_used_files(plant))


FEATURE = Feature(
    commands=(
        Command(
            "reopen_with_encoding",
            "File",
            "Reopen wit&h Encoding…",
            "Say which code page the plant's file is in, if it is not Unicode",
            _reopen_with_encoding,
            order=9,
            enabled=lambda host: bool(host.workspace.path and host.workspace.committed.guessed_code_page),
        ),
        Command(
            "import_touchstone",
            "File",
            "&Import Touchstone…",
            "Add a measured part from a Touchstone, CSV, CITIfile, MDIF or AntScope file",
            _import_lazily("ask_and_import"),
            order=30,
            shortcuts=("Ctrl+I",),
            icon="import",
        ),
        Command(
            "assemble_touchstone",
            "File",
            "Assem&ble from Two-Ports…",
            "Make a measured three- or four-port from an analyser's two-port files",
            _import_lazily("assemble_part"),
            order=31,
        ),
        Command(
            "export_touchstone",
            "File/Export",
            "&Touchstone…",
            "Write the plant's S-parameters to a file",
            _import_lazily("export_plant"),
            order=32,
            shortcuts=("Ctrl+E",),
            icon="export",
            enabled=lambda host: bool(host.workspace.committed.parts),
        ),
        Command(
            "embed_measurements",
            _DATA_MENU,
            "&Embed All Files",
            "Carry every measured file inside the plant, so that it can be mailed alone",
            _import_lazily("embed_all"),
            order=70,
            enabled=_has_linked_files,
        ),
        Command(
            "relink_measurements",
            _DATA_MENU,
            "Relink &Missing Files…",
            "Say where measured files have gone",
            _import_lazily("relink_missing"),
            order=71,
            enabled=lambda host: bool(list_missing_files(host.workspace.committed)),
        ),
        Command(
            "reload_measurements",
            _DATA_MENU,
            "&Reload Files",
            "Read the measured files again",
            _import_lazily("reload_files"),
            order=72,
            enabled=_has_linked_files,
        ),
    ),
    part_menu=_import_lazily("fill_part_menu"),
    value_menu=_import_lazily("fill_value_menu"),
    file_drops=dict.fromkeys(_DROPPED_FILES, _import_lazily("import_file")),
    palette_drops={MEASURED.name: _import_lazily("ask_and_import")},
    start=lambda host: FileWatcher(host.workspace),
)

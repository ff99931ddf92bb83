"""What the Touchstone commands and menu entries do."""

from collections.abc import Callable, Container, Mapping, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QMenu

from combiner_designer.drawing.editing.adding import add_placed_part, find_free_point, make_new_part
from combiner_designer.drawing.editing.transaction import redraw_circuit
from combiner_designer.drawing.layout import build_sheet
from combiner_designer.files import linked_files
from combiner_designer.files.atomic import write_atomically
from combiner_designer.files.measured_parts import READING_KEYS, replace_part
from combiner_designer.files.measurements import MEASUREMENT_FILTER, clear_file_cache, read_measured_data
from combiner_designer.files.plant_file import load
from combiner_designer.files.touchstone.pair_names import list_series_files
from combiner_designer.gui.canvas.editor import show_editor
from combiner_designer.gui.dialogs.files import ask_open_path, ask_save_path
from combiner_designer.gui.dialogs.messages import ask, show_error
from combiner_designer.gui.dialogs.touchstone.assemble_dialog import AssembleDialog
from combiner_designer.gui.dialogs.touchstone.columns_dialog import read_asking
from combiner_designer.gui.dialogs.touchstone.export_dialog import ExportDialog
from combiner_designer.gui.dialogs.touchstone.part_dialog import PartDialog
from combiner_designer.gui.feature import Host
from combiner_designer.gui.panels.instruments.response import ResponsePanel
from combiner_designer.model.circuit import Part, RawValue, split_path
from combiner_designer.model.edits import get_block_name, join_path
from combiner_designer.model.errors import InputError
from combiner_designer.model.geometry import Placement, Point
from combiner_designer.model.instances import find_instance, resolve_part, walk_instances
from combiner_designer.model.kinds import Role
from combiner_designer.model.measurement import ReadOptions
from combiner_designer.model.plant import Plant
from combiner_designer.parts.measured import MEASURED, get_read_options, prepare_data

_ASSEMBLED_PORT_COUNTS = (3, 4)
_OVERLAY = "Overlay"
_CHOOSE_PHASE = "Choose Its Phase File…"


def ask_and_import(host: Host, point: Point | None = None) -> None:
    """Ask for a Touchstone file, and import it at a grid point."""
    path = ask_open_path(host.widget, "Import Touchstone", MEASUREMENT_FILTER)
    if path:
        import_file(host, path, point)


def import_file(host: Host, path: Path, point: Point | None = None) -> None:
    """Open the dialog that makes a part of a file, at a grid point or by default in the middle of the view.

    A file dropped on a part with as many pins as it has ports is offered as that part's replacement. A two-port that
    is named as one of a series may be assembled with the others instead.
    """
    if path.suffix.lower() == ".txt":  # Notepad adds that to a plant's name.
        with suppress(InputError):
            host.open_plant(load(path), path)
            return
    reading = _ask_how_to_read(host, path)
    if reading is None:
        return
    file = linked_files.make_file_name(host.workspace.committed, path)
    port_count = _count_ports(host.workspace.committed, file, reading)
    series = list_series_files(path)
    if port_count == 2 and len(series) > 1:
        # Files that are dropped together arrive one at a time.
        if any(each.isVisible() and path in each.files for each in host.widget.findChildren(AssembleDialog)):
            return
        situation = f"{path.name} is named as one of {len(series)} measurements of the same part."
        answer = ask(host.widget, situation, "Assemble them into one part?", ("Assemble…", "Use It Alone"))
        if answer == "Assemble…":
            assemble_part(host, _find_replaceable_part(host, point, _ASSEMBLED_PORT_COUNTS), series, point)
        if answer != "Use It Alone":
            return
    _open_part_dialog(host, file, _find_replaceable_part(host, point, (port_count,)), point, reading)


def _ask_how_to_read(host: Host, path: Path) -> dict[str, RawValue] | None:
    """Return the values that a part needs in order to read a file, asking for any that the file does not give.

    Returns None if the user cancels, or has data that cannot be a part overlaid on the response instead.
    """
    with suppress(InputError):
        read_measured_data(path)
        return {}
    reading = read_asking(host.widget, path)
    if reading is None:
        return None
    values: dict[str, RawValue] = {"columns": reading.columns} if reading.columns else {}
    try:
        read_measured_data(path, ReadOptions(reading.columns))
    except InputError as error:
        has_phase = all(trace.has_phase for trace in reading.traces)
        answers = (_OVERLAY,) if has_phase else (_OVERLAY, _CHOOSE_PHASE)
        answer = ask(host.widget, f"{error}.", "Overlay it on the frequency response?", answers)
    else:
        return values
    if answer == _OVERLAY:
        panel = host.show_panel("response")
        assert isinstance(panel, ResponsePanel)
        panel.comparisons.offer(path, reading)
    return _ask_for_phase_file(host, path) if answer == _CHOOSE_PHASE else None


def _ask_for_phase_file(host: Host, path: Path) -> dict[str, RawValue] | None:
    phase_path = ask_open_path(host.widget, f"Phase for {path.name}", MEASUREMENT_FILTER)
    reading = read_asking(host.widget, path, phase_path) if phase_path else None
    if phase_path is None or reading is None:
        return None
    values: dict[str, RawValue] = {"phase_file": linked_files.make_file_name(host.workspace.committed, phase_path)}
    if reading.columns:
        values["columns"] = reading.columns
    return values


def _count_ports(plant: Plant, file: str, reading: Mapping[str, RawValue]) -> int:
    """Return how many ports a file has, when it is read with these values of a part."""
    plant = linked_files.with_folder_source(plant)
    plain_box = Part(MEASURED.name, {"file": file, "ports": 1, **reading})
    options = get_read_options(resolve_part(plant, "", plain_box, plant.frequency_hz).values)
    return int(linked_files.get_folder_source(plant).read(file, plant.embedded, options).s.shape[-1])


def _get_reading(plant: Plant, path: str) -> dict[str, RawValue]:
    """Return the values of the part at this path that say how to read its file."""
    return {key: value for key, value in find_instance(plant, path).part.values.items() if key in READING_KEYS}


def _add_reverse_sweep(host: Host, target: str) -> None:
    path = ask_open_path(host.widget, f"Sweep of {target} Turned Round", MEASUREMENT_FILTER)
    if path is None:
        return
    plant = host.workspace.committed
    plant = plant.with_value(f"{target}.reverse_file", linked_files.make_file_name(plant, path))
    prepare_data(find_instance(plant, target).values, plant)  # Refuse a sweep that does not fit.
    host.workspace.commit(f"Reversed sweep for {target}", plant)


def assemble_part(
    host: Host, target: str | None = None, files: Sequence[Path] = (), point: Point | None = None
) -> None:
    """Open the dialog that assembles two-port files, into a new part or into a replacement for `target`."""
    plant = host.workspace.committed

    def use_saved_file(path: Path) -> None:
        _run_showing_errors(host, _open_part_dialog, linked_files.make_file_name(plant, path), target, point)

    port_count = len(find_instance(plant, target).pins) if target else None
    dialog = AssembleDialog(host.widget, port_count)
    dialog.add_files(files)
    dialog.saved.connect(use_saved_file)
    dialog.open()


def export_plant(host: Host) -> None:
    """Open the dialog that writes the plant's S-parameters."""
    ExportDialog(host.widget, host.workspace).open()


def embed_all(host: Host) -> None:
    """Copy every linked file's data into the plant, as one undo step."""

    def embed(plant: Plant) -> Plant:
        for file in linked_files.list_used_files(plant):
            plant = linked_files.embed_file(plant, file)
        return plant

    if host.workspace.edit("Embed measured files", embed):
        host.workspace.notified.emit("The plant now carries its measured data")


def relink_missing(host: Host) -> None:
    """Ask where each missing file is, until none is missing or the user cancels."""
    while True:
        missing = linked_files.list_missing_files(host.workspace.committed)
        if not missing or not _relink(host, missing[0]):
            return


def reload_files(host: Host) -> None:
    """Read the measured files again, and solve the plant with them."""
    clear_file_cache()
    host.workspace.refresh()
    host.workspace.notified.emit("Measured files read again")


def fill_part_menu(host: Host, menu: QMenu, path: str) -> None:
    """Add the entries for measured data to the menu of the part at this path."""

    def add(text: str, action: Callable[..., object], *arguments: object) -> None:
        menu.addAction(text, partial(_run_showing_errors, host, action, *arguments))

    plant = host.workspace.committed
    instance = find_instance(plant, path)
    file = instance.file
    missing = linked_files.list_missing_files(plant)
    if file in missing:
        add("Relink Missing File…", _relink, file)
    if _is_replaceable(plant, path):
        add("Replace with Measured Data…", _ask_and_replace, path)
        if len(instance.pins) in _ASSEMBLED_PORT_COUNTS:
            add("Replace with Two-Port Measurements…", assemble_part, path)
    if file and file not in missing:
        add("Show Data and Map Ports…", _open_part_dialog, file, path)
        if len(instance.pins) == 2:
            add("Add Reversed Sweep…", _add_reverse_sweep, path)
        if file in plant.embedded:
            add("Move Data out to a File…", _unembed, file)
        else:
            add("Embed Data in Plant", _embed, path)
            add("Reload File", reload_files)


def fill_value_menu(host: Host, menu: QMenu, value_path: str) -> None:
    """Add entries to the menu of a value that names a measured file or maps its ports."""
    path, key = split_path(value_path)
    instance = find_instance(host.workspace.committed, path)
    file = instance.file
    if file and key == instance.kind.file_key:
        menu.addAction("Choose File…", partial(_run_showing_errors, host, _ask_and_replace, path))
    if file and key in instance.kind.port_mapping_keys:
        menu.addAction("Show Data and Map Ports…", partial(_run_showing_errors, host, _open_part_dialog, file, path))


def _run_showing_errors(host: Host, action: Callable[..., object], *arguments: object) -> None:
    """Call `action(host, *arguments)`, and show any InputError in a message box."""
    try:
        action(host, *arguments)
    except InputError as error:
        show_error(host.widget, str(error))


def _is_replaceable(plant: Plant, path: str) -> bool:
    """Return whether measured data may take the place of the part at this path."""
    scope = path.rpartition("/")[0]
    editable = not scope or get_block_name(plant, scope) is not None
    return editable and find_instance(plant, path).kind.role not in (Role.SOURCE, Role.PORT, Role.GROUND)


def _ask_and_replace(host: Host, target: str) -> None:
    path = ask_open_path(host.widget, f"Measured Data for {target}", MEASUREMENT_FILTER)
    reading = _ask_how_to_read(host, path) if path else None
    if path and reading is not None:
        file = linked_files.make_file_name(host.workspace.committed, path)
        is_same_file = file == find_instance(host.workspace.committed, target).file
        _open_part_dialog(host, file, target, reading=None if is_same_file and not reading else reading)


def _open_part_dialog(
    host: Host,
    file: str,
    target: str | None = None,
    point: Point | None = None,
    reading: Mapping[str, RawValue] | None = None,
) -> None:
    """Open the dialog that makes a new part of a file, or puts it in the place of `target`.

    `reading` has the values that say how to read the file. By default they are those of a target that reads it already.
    """
    workspace = host.workspace
    if reading is None and target and find_instance(workspace.committed, target).file == file:
        reading = _get_reading(workspace.committed, target)

    def commit_part(part: Part, embed: bool) -> None:
        plant = linked_files.with_folder_source(workspace.committed)
        if target:
            scope, _, name = target.rpartition("/")
            path = target
            plant = redraw_circuit(replace_part(plant, target, part), scope, [name])
        else:
            scope = workspace.scope
            new = make_new_part(plant, scope, part, Placement(*_choose_point(host, point)))
            path = join_path(scope, new.name)
            plant = add_placed_part(plant, scope, new)
        if embed:
            plant = _embed_with_companions(plant, path)
        workspace.commit(f"Measured data for {path}", plant)
        workspace.reveal(path)

    PartDialog(
        host.widget, linked_files.with_folder_source(workspace.committed), file, target, commit_part, reading or {}
    ).open()


def _choose_point(host: Host, point: Point | None) -> Point:
    """Return the grid point for a new part: the one asked for, unless a part is there."""
    if point is None:
        return show_editor(host).find_free_point()
    sheet = build_sheet(host.workspace.committed, host.workspace.scope)
    is_taken = any(part.body.grow(2).contains(point) for part in sheet.parts.values())
    return find_free_point(sheet, point) if is_taken else point


def _find_replaceable_part(host: Host, point: Point | None, pin_counts: Container[int]) -> str | None:
    """Return the path of a replaceable part at a point that has one of these numbers of pins, if there is one."""
    if point is None:
        return None
    plant = host.workspace.committed
    scope = host.workspace.scope
    for name, placed in build_sheet(plant, scope).parts.items():
        path = join_path(scope, name)
        if placed.body.contains(point) and len(placed.pins) in pin_counts and _is_replaceable(plant, path):
            return path
    return None


def _relink(host: Host, file: str) -> bool:
    """Ask where one file is, and return False if the user cancels. Missing files beside it are relinked with it."""
    path = ask_open_path(host.widget, f"Where Is {linked_files.get_base_name(file)}?", MEASUREMENT_FILTER)
    if path is None:
        return False
    plant = host.workspace.committed
    _check_port_count(plant, file, path)
    found = {file: path}
    for other, namesake in linked_files.find_missing_files_in(plant, path.parent).items():
        with suppress(InputError):
            _check_port_count(plant, other, namesake)
            found.setdefault(other, namesake)
    for old, new in found.items():
        plant = linked_files.relink_file(plant, old, new)
    host.workspace.commit("Relink measured files", plant)
    host.workspace.notified.emit(f"Relinked {', '.join(each.name for each in found.values())}")
    return True


def _check_port_count(plant: Plant, file: str, path: Path) -> None:
    """Raise InputError unless the file at `path` has as many ports as each part that uses `file` has pins."""
    for instance in walk_instances(plant):
        if instance.file != file:
            continue
        options = get_read_options(instance.values)
        if options.phase_file:  # That file may be missing too.
            continue
        port_count = read_measured_data(path, ReadOptions(options.columns)).s.shape[-1]
        if len(instance.pins) != port_count:
            raise InputError(f"{path.name} has {port_count} ports, but {instance.path} has {len(instance.pins)} pins")


def _embed(host: Host, path: str) -> None:
    name = linked_files.get_base_name(find_instance(host.workspace.committed, path).file or "")
    host.workspace.edit(f"Embed {name}", lambda plant: _embed_with_companions(plant, path))


def _embed_with_companions(plant: Plant, path: str) -> Plant:
    """Embed the file of the part at this path, and any that holds its phase or its reversed sweep."""
    instance = find_instance(plant, path)
    companions = [instance.values[key] for key in instance.kind.extra_file_keys]
    for file in dict.fromkeys(filter(None, (instance.file, *companions))):
        plant = linked_files.embed_file(plant, file)
    return plant


def _unembed(host: Host, file: str) -> None:
    """Link to a file with the embedded data, first asking where to save one if there is none."""
    plant = host.workspace.committed
    path = linked_files.find_identical_file(plant, file)
    if path is None:
        suffix = Path(file).suffix
        suggestion = linked_files.get_folder_source(plant).path(file)
        path = ask_save_path(host.widget, "Save Measured Data", suggestion, f"Touchstone (*{suffix})")
        if path is None:
            return
        if path.suffix.lower() != suffix.lower():
            raise InputError(f"the name should end in {suffix}, which tells how many ports the data has")
        write_atomically(path, plant.embedded[file])
    host.workspace.commit(f"Link {path.name}", linked_files.relink_file(plant, file, path))
    host.workspace.notified.emit(f"The data is now read from {path}")

"""What the commands do that export, copy and print the open schematic."""

from PySide6.QtWidgets import QApplication, QDialog

from combiner_designer.gui.canvas.canvas import Canvas
from combiner_designer.gui.dialogs.files import ask_save_path
from combiner_designer.render.schematic.export import (
    choose_orientation,
    export_schematic,
    print_schematic,
    render_full_size,
)
from combiner_designer.render.schematic.pictures import build_scene
from combiner_designer.render.schematic.readings import solve_readings
from combiner_designer.render.schematic.scene import Scene

_FILE_FILTERS = "PNG picture (*.png);;SVG drawing (*.svg);;PDF document (*.pdf)"


def ask_and_export(canvas: Canvas) -> None:
    """Ask for a file name, and write the schematic to it."""
    workspace = canvas.workspace
    suggestion = workspace.path.stem if workspace.path else "schematic"
    path = ask_save_path(canvas, "Export Schematic", suggestion, _FILE_FILTERS)
    if path:
        export_schematic(_build_export_scene(canvas), path, workspace.plant.title)
        workspace.notified.emit(f"Wrote {path}")


def copy_picture(canvas: Canvas) -> None:
    """Put an image of the schematic on the clipboard."""
    QApplication.clipboard().setImage(render_full_size(_build_export_scene(canvas)))
    canvas.workspace.notified.emit("The schematic is on the clipboard as a picture.")


def ask_and_print(canvas: Canvas) -> None:
    """Show the print dialog, and print the schematic on one page."""
    from PySide6.QtPrintSupport import QPrintDialog, QPrinter

    scene = _build_export_scene(canvas)
    printer = QPrinter(QPrinter.PrinterMode.HighResolution)
    printer.setPageOrientation(choose_orientation(scene))
    printer.setDocName(canvas.workspace.plant.title or "Schematic")
    dialog = QPrintDialog(printer, canvas)
    if dialog.exec() == QDialog.DialogCode.Accepted:
        print_schematic(scene, printer)
    dialog.deleteLater()


def _build_export_scene(canvas: Canvas) -> Scene:
    """Return the open scope in the light theme, solved here since the window's readings may be a moment behind."""
    workspace = canvas.workspace
    readings = solve_readings(
        workspace.plant, workspace.shown, workspace.overlay.values, workspace.display, workspace.checker.verdicts
    )
    return build_scene(readings, scope=canvas.scope)

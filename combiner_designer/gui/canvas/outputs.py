"""The commands that take the open schematic out of the window."""

from PySide6.QtWidgets import QApplication, QDialog

from combiner_designer.gui.canvas.canvas import Canvas
from combiner_designer.gui.dialogs.files import ask_save_path
from combiner_designer.render.schematic.export import export_schematic, natural_orientation, picture, print_schematic
from combiner_designer.render.schematic.pictures import scene_of
from combiner_designer.render.schematic.readings import solved_readings
from combiner_designer.render.schematic.scene import Scene

_FORMATS = "PNG picture (*.png);;SVG drawing (*.svg);;PDF document (*.pdf)"


def export(canvas: Canvas) -> None:
    workspace = canvas.workspace
    suggestion = workspace.path.stem if workspace.path else "schematic"
    if path := ask_save_path(canvas, "Export Schematic", suggestion, _FORMATS):
        export_schematic(_on_paper(canvas), path, workspace.plant.title)
        workspace.notified.emit(f"Wrote {path}")


def copy_picture(canvas: Canvas) -> None:
    QApplication.clipboard().setImage(picture(_on_paper(canvas)))
    canvas.workspace.notified.emit("The schematic is on the clipboard as a picture.")


def print_out(canvas: Canvas) -> None:
    from PySide6.QtPrintSupport import QPrintDialog, QPrinter

    scene, printer = _on_paper(canvas), QPrinter(QPrinter.PrinterMode.HighResolution)
    printer.setPageOrientation(natural_orientation(scene))
    printer.setDocName(canvas.workspace.plant.title or "Schematic")
    dialog = QPrintDialog(printer, canvas)
    if dialog.exec() == QDialog.DialogCode.Accepted:
        print_schematic(scene, printer)
    dialog.deleteLater()


def _on_paper(canvas: Canvas) -> Scene:
    """In the light theme, and solved here, since the window's readings may be a moment behind."""
    workspace = canvas.workspace
    readings = solved_readings(workspace.plant, workspace.shown, workspace.overlay.values, workspace.display)
    return scene_of(readings, scope=canvas.scope)

from xml.etree import ElementTree

from PySide6.QtPrintSupport import QPrintDialog
from PySide6.QtWidgets import QApplication

from combiner_designer.drawing.editing.transaction import store_notes
from combiner_designer.model.edits import rename_part
from combiner_designer.model.geometry import Note


def test_the_schematic_is_exported_with_the_readings_on_show(combiner, dialogs, tmp_path):
    combiner.keys("D")
    dialogs.paths.append(tmp_path / "plant.svg")
    combiner.window.action("export_schematic").trigger()
    assert ">56.0 dBm<" in (tmp_path / "plant.svg").read_text(encoding="utf-8")


def test_names_and_notes_stay_text_in_an_svg_file(combiner, dialogs, tmp_path):
    plant = rename_part(combiner.plant.with_value("A.label", "a\x02\uffffb"), "A", "<b>&amp;")
    combiner.open(store_notes(plant, "", [Note(0, 20, "</text><script>\x00]]>")]))
    dialogs.paths.append(tmp_path / "plant.svg")
    combiner.window.action("export_schematic").trigger()
    assert {"<b>&amp;", "a  b", "</text><script> ]]>"} <= set(
        ElementTree.parse(tmp_path / "plant.svg").getroot().itertext()
    )


def test_it_is_copied_as_a_picture(combiner):
    combiner.keys("Ctrl+Shift+C")
    image = QApplication.clipboard().image()
    assert image.width() > 20 * 42 and not image.allGray()


def test_it_prints(combiner, monkeypatch, tmp_path):
    def choose_a_file(dialog):
        dialog.printer().setOutputFileName(str(tmp_path / "page.pdf"))
        return QPrintDialog.DialogCode.Accepted

    monkeypatch.setattr(QPrintDialog, "exec", choose_a_file)
    combiner.keys("Ctrl+P")
    page = (tmp_path / "page.pdf").read_bytes()
    assert page.startswith(b"%PDF") and b"/FontDescriptor" in page

"""Places for the parts that have none."""

from combiner_designer.drawing.sheet import Sheet
from combiner_designer.model.geometry import Placement


def place_missing(sheet: Sheet) -> None:
    top = round(sheet.bounds().bottom) + 16 if sheet.parts else 0
    for index, name in enumerate([name for name in sheet.instances if name not in sheet.parts]):
        sheet.place(name, Placement(24 * (index % 4), top + 16 * (index // 4)))

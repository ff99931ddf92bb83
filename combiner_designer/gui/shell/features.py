"""Every feature of the window. Their order is the order of the panels' tabs and of context-menu entries."""

from combiner_designer.gui.canvas import feature as canvas
from combiner_designer.gui.dialogs.design import feature as design
from combiner_designer.gui.dialogs.touchstone import feature as touchstone
from combiner_designer.gui.faults import feature as faults
from combiner_designer.gui.panels.instruments import feature as instruments
from combiner_designer.gui.panels.studies import feature as studies
from combiner_designer.gui.shell import editing

FEATURES = (
    editing.FEATURE,
    canvas.FEATURE,
    instruments.FEATURE,
    faults.FEATURE,
    studies.make_feature(),
    touchstone.FEATURE,
    design.FEATURE,
)

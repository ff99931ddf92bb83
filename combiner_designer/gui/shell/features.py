"""Every feature of the window. Their order is the order of the panels' tabs and of context-menu entries."""

from combiner_designer.gui.canvas import feature as canvas
from combiner_designer.gui.dialogs.touchstone import feature as touchstone
from combiner_designer.gui.panels.instruments import feature as instruments
from combiner_designer.gui.panels.site import feature as site
from combiner_designer.gui.panels.whatif import feature as whatif
from combiner_designer.gui.shell import editing

FEATURES = tuple(module.FEATURE for module in (editing, canvas, instruments, whatif, touchstone, site))

"""Message boxes, file dialogs, the manual, and the dialogs that make or import a design."""

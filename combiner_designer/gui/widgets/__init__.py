"""Fields, tables and plots that the panels and dialogs share."""

"""The application and its main window: documents, menus, docks, the start page and recovery."""

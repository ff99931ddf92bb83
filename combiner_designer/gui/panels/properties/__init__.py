"""The property editor: the values of the selected parts, or of the plant itself."""

"""Any reading against any value of a part."""

"""A plant's saved scenarios, solved side by side."""

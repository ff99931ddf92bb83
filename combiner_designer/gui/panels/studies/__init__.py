"""The study panel, which any study gets from its declaration, and the few studies' own panels."""

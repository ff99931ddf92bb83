"""The bench acceptance test of a hybrid."""

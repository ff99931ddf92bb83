"""From meter readings to the fault that explains them."""

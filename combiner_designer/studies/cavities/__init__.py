"""The heat, voltage and temperature of each cavity, and the couplings between them."""

"""How a plant serves its stations: channels, intermodulation, masks and the verdicts on them."""

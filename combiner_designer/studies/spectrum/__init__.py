"""The spectrum at any pin: signals, shoulders and intermodulation products, against their masks."""

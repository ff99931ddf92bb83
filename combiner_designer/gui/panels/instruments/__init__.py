"""The instruments: powers, response, Smith chart, phasors and sliders."""

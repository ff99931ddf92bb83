"""The instruments: powers, response, Smith chart, phasors, value plot, hybrid test and sliders."""

"""The design report laid out on pages and written as a PDF. What it says is in `studies/report/`."""

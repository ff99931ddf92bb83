"""What a study shows, as plain data: tables, charts and verdicts. The window, a shell and the report all draw it."""

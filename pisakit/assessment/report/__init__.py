"""The report that compares runs: its measurements, tables, figures and page."""

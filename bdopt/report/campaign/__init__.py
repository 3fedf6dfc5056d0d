"""A campaign as tables, plots and one HTML page."""

"""Guesses a table's layout, once for each file."""

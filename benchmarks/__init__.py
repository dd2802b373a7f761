"""Measurements, which are not tests. Run them from the repository's root."""

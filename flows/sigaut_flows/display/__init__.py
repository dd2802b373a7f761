"""Numbers and text for a terminal."""

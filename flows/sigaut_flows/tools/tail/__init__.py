"""A live table of the records in a topic."""

"""The file source and sink, and the choice of how to read a file."""

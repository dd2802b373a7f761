"""The steps of the built-in dataflow, and what passes between them."""

"""C arrays and inline maths, with no model logic."""

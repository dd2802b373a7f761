"""The paper, with one module for each of its ideas."""

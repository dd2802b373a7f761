"""The built-in classifiers, one to a module."""

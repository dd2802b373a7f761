"""The bank's members, one to a module."""

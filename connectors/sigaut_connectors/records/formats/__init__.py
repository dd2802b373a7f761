"""The formats of --output-format. A new one is one module here and one line in table.py."""

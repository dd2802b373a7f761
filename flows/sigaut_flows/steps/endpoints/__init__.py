"""The places that a job reads from and writes to. A new kind is one module here and one line in table.py."""

"""All that leans on Bytewax's internals: its tables, its panics and the bytes that we hand it."""

"""The Bytewax operator, the built-in dataflow and the command line."""

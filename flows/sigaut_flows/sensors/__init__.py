"""One sensor, from readings to records. Nothing here imports Bytewax."""

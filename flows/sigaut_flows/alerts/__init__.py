"""From scores and silences to alerts that open and close. No Bytewax."""

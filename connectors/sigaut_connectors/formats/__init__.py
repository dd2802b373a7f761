"""Wire formats: each turns a message's bytes into readings. `decoder` is the way in."""

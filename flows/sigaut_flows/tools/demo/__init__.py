"""`sigaut demo`: simulated sensors through the real dataflow."""

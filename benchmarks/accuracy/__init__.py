"""Accuracy on real series, beside the peers."""

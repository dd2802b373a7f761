"""Speed and size, beside the same flow with no model and beside River."""

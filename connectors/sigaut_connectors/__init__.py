"""Sources, sinks and wire formats. Internal: nothing here is a promised interface."""

"""The work of `sigaut tune`."""

"""Every group of settings of a job, and their loader."""

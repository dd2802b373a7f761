"""What the steps of one process share: counters, the stop flag, errors and logs."""

"""Starting, watching and stopping a job."""

"""What alerts are decided from: how unusual a sensor's behaviour is, and how likely it is to pass a limit."""

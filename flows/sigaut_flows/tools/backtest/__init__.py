"""`sigaut backtest`: a file's forecasts, scored against what followed."""

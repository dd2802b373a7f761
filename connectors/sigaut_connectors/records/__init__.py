"""Forecasts, corrections and dead letters as bytes."""

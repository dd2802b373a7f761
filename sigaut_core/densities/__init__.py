"""Continuous events: a density for each state, and mixtures of them."""

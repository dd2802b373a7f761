"""From readings to distributions of numbers.

points.py keeps some readings of each state or class. kernel.py and self_consistent.py estimate a density from those.
tables.py holds each one's distribution function, and mixture.py finds the quantiles of a forecast, which weighs them.
"""

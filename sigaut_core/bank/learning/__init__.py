"""The combiner, widths and quantiles, and the forecasts that wait to be scored."""

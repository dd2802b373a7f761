"""The default model: a bank of automata, their combiner, and the quantiles around it."""

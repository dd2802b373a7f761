"""The method: signal automata, their hidden Markov models and the forecaster built on them."""

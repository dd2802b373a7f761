"""The paper's ideas, one to a file. docs/method.md pairs each of its terms with a file here.

A reading goes to a classifier, which names a state (states.py). The automaton counts the move to it (automaton.py)
with a statistic (statistic.py, statistic_matrix.py), and the emission notes what was read there (emission.py). Together
those are an HMM (hmm.py), whose forecast is in propagation.py. lookahead.py lets a state depend on the next readings.
"""

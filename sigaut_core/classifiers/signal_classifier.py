"""The classifier kappa, which maps the signal so far to a state."""

import cython

if not cython.compiled:
    from sigaut_core.base.signal import Signal
    from sigaut_core.base.stored import Stored


class Classifier(Stored):
    """A classifier of single numbers, which sees each with its move, scaled by the usual one.

    It folds each reading into a bounded memory and derives its state from that: the paper's precursor.
    A subclass names the attributes that make up its memory in `STORED`.
    """

    def classify(self, signal: Signal) -> int:
        """Take in the newest reading, and return the state as a 64-bit integer."""
        raise NotImplementedError

    def label(self, state: int) -> str:
        """A name for the state that a person can read."""
        return str(state)

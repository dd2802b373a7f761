"""A user's own kernel. Stored pickles name this module, so it stays where it is."""

import numpy as np

from sigaut_core import plugins

SCALE = 3**0.5 / np.pi


class Logistic(plugins.Kernel):
    reach = 12.0

    def density(self, offsets):
        return 0.25 / SCALE * (1 - np.tanh(offsets / SCALE / 2) ** 2)

    def cdf(self, offsets):
        return 0.5 + 0.5 * np.tanh(offsets / SCALE / 2)

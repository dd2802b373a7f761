"""Kernel density estimates, with a bandwidth matrix H."""

from dataclasses import dataclass
from math import pi, sqrt

import numpy as np
from scipy.special import ndtr

from sigaut_core.base.plugin_types import Kernel
from sigaut_core.densities.base import KNOTS, Density, Numbers, pick_along

# A table's knots are picked from these offsets around every point, in kernel widths, and then lie these shares of the
# kernel's reach past the outermost points.
BODY = np.array([-1.5, -0.5, 0.5, 1.5])
TAIL = np.array([0.35, 0.45, 0.6, 0.8, 1.0])
BODY_SHARES = np.linspace(0, 1, KNOTS - 2 * len(TAIL))
FAR = 1e6
"""Offsets are clipped to so many bandwidths, so that no kernel overflows."""


class Gaussian(Kernel):
    def density(self, offsets: Numbers) -> Numbers:
        return np.exp(-0.5 * offsets**2) / sqrt(2 * pi)

    def cdf(self, offsets: Numbers) -> Numbers:
        return np.asarray(ndtr(offsets))


class Epanechnikov(Kernel):
    reach = sqrt(5)

    def density(self, offsets: Numbers) -> Numbers:
        return 0.75 / self.reach * np.maximum(1 - (offsets / self.reach) ** 2, 0)

    def cdf(self, offsets: Numbers) -> Numbers:
        inside = np.clip(offsets / self.reach, -1, 1)
        return 0.5 + 0.25 * inside * (3 - inside**2)


def sampling_table(kernel: Kernel) -> tuple[Numbers, Numbers]:
    """Levels and their offsets, for turning uniform random numbers into the kernel's."""
    offsets = np.linspace(-kernel.reach, kernel.reach, 1025)
    return kernel.cdf(offsets), offsets


@dataclass(frozen=True)
class KernelDensity(Density):
    """The mean of kernels centred on `points`.

    H is kept as the `widths` of the components and the Cholesky factor, `slant`, of their correlations, as H itself
    may overflow. The kernel of a vector is the product of its whitened components' kernels.
    """

    points: Numbers
    widths: Numbers
    slant: Numbers
    kernel: Kernel

    def offsets(self, at: Numbers) -> Numbers:
        with np.errstate(over="ignore"):
            return np.clip((at[:, None] - self.points) / self.widths, -FAR, FAR)

    def pdf(self, at: Numbers) -> Numbers:
        heights = self.kernel.density(self.offsets(at) @ np.linalg.inv(self.slant).T)
        with np.errstate(over="ignore", divide="ignore"):
            logs = np.log(heights / (self.widths * self.slant.diagonal())).sum(axis=2)
            return np.asarray(np.exp(logs).mean(axis=1))

    def cdf(self, at: Numbers) -> Numbers:
        return np.asarray(self.kernel.cdf(self.offsets(at)).mean(axis=1))

    def sample(self, random: np.random.Generator, count: int) -> Numbers:
        centres = self.points[random.integers(len(self.points), size=count)]
        if isinstance(self.kernel, Gaussian):
            noise = random.standard_normal(centres.shape)
        else:
            noise = np.interp(random.random(centres.shape), *sampling_table(self.kernel))
        return centres + noise @ self.slant.T * self.widths

    def knots(self) -> Numbers:
        body = (self.points + BODY[:, None, None] * self.widths).reshape(-1, len(self.widths))
        tail = TAIL[:, None] * self.kernel.reach * self.widths
        body = pick_along(np.sort(body, axis=0), BODY_SHARES)
        return np.sort(np.vstack([self.points.min(axis=0) - tail, body, self.points.max(axis=0) + tail]), axis=0)


@dataclass(frozen=True)
class KernelEstimator:
    kernel: Kernel
    bandwidth: tuple[tuple[float, ...], ...] = ()

    def __call__(self, points: Numbers, usual_move: Numbers) -> KernelDensity:
        count, dimension = points.shape
        if self.bandwidth:
            unit, matrix = np.ones(dimension), np.array(self.bandwidth)
        elif count == 1:
            unit, matrix = usual_move, np.eye(dimension)
        else:
            unit, matrix = self.scott(points)
        spreads = np.sqrt(matrix.diagonal())
        slant = np.linalg.cholesky(matrix / spreads / spreads[:, None]) if dimension > 1 else np.ones((1, 1))
        # Readings that are all the same get a spike as narrow as their digits allow.
        narrowest = np.maximum(1e-15 * np.abs(points).max(axis=0), 1e-300)
        return KernelDensity(points, np.maximum(unit * spreads, narrowest), slant, self.kernel)

    def scott(self, points: Numbers) -> tuple[Numbers, Numbers]:
        """Scott's rule: H in a unit for each component, and those units."""
        count, dimension = points.shape
        offsets = points - points[0]
        offsets -= offsets.mean(axis=0)
        unit = np.abs(offsets).max(axis=0)
        offsets /= np.where(unit > 0, unit, 1)
        covariance = offsets.T @ offsets / (count - 1)
        if count <= dimension or not isinstance(self.kernel, Gaussian):
            covariance = np.diag(covariance.diagonal())
        return unit, (covariance + 1e-12 * np.eye(dimension)) * count ** (-2 / (dimension + 4))

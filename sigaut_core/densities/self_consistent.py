"""The self-consistent density estimate of Bernacchia and Pigolotti, which has no bandwidth to choose.

It filters the empirical characteristic function, keeping the frequencies around zero that stand above the noise, and
transforms back on a grid. As in fastKDE, the grid is twice as wide as the data, against the transform's wrap-around.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from sigaut_core.densities.base import KNOTS, Density, Numbers
from sigaut_core.densities.kernel import Gaussian, KernelEstimator

NODES = {1: 255, 2: 81, 3: 45}
"""Along each axis, by dimension. Odd, so that the frequencies are symmetric."""
FEWEST_POINTS = 8
KNOT_LEVELS = (1 - np.cos(np.linspace(0, np.pi, KNOTS - 2))) / 2


@dataclass(frozen=True)
class GridDensity(Density):
    """`masses` at the nodes `low + index * spacing`, and linear between them."""

    masses: Numbers
    low: Numbers
    spacing: Numbers

    def places(self, at: Numbers) -> Numbers:
        with np.errstate(over="ignore"):
            return np.clip((at - self.low) / self.spacing, -2, len(self.masses) + 1)

    def marginals(self) -> Numbers:
        axes = range(self.masses.ndim)
        return np.column_stack([self.masses.sum(axis=tuple(set(axes) - {axis})) for axis in axes])

    def pdf(self, at: Numbers) -> Numbers:
        heights = ndimage.map_coordinates(self.masses, self.places(at).T, order=1, mode="grid-constant")
        return np.asarray(heights / self.spacing.prod())

    def cdf(self, at: Numbers) -> Numbers:
        # Each node's mass is spread as a triangle that reaches to its neighbours.
        offsets = np.clip(self.places(at)[:, None] - np.arange(len(self.masses))[:, None], -1, 1)
        return np.asarray(((0.5 + offsets * (1 - np.abs(offsets) / 2)) * self.marginals()).sum(axis=1))

    def sample(self, random: np.random.Generator, count: int) -> Numbers:
        nodes = np.unravel_index(random.choice(self.masses.size, count, p=self.masses.ravel()), self.masses.shape)
        places = np.column_stack(nodes) + random.triangular(-1, 0, 1, (count, self.masses.ndim))
        return np.asarray(self.low + places * self.spacing)

    def knots(self) -> Numbers:
        columns = []
        for masses in self.marginals().T:
            nodes = np.flatnonzero(masses)
            inner = np.interp(KNOT_LEVELS, np.cumsum(masses[nodes]) - masses[nodes] / 2, nodes)
            columns.append([nodes[0] - 1, *inner, nodes[-1] + 1])
        return np.asarray(self.low + np.transpose(columns) * self.spacing)


def self_consistent(points: Numbers, usual_move: Numbers) -> Density:
    """With too few points, or none that differ in some component, it gives the normal kernel's estimate."""
    count, dimension = points.shape
    span = np.ptp(points, axis=0)
    if count < FEWEST_POINTS or not (span > 1e-12 * np.abs(points).max(axis=0) + 1e-100).all():
        return KernelEstimator(Gaussian())(points, usual_move)
    nodes, low = NODES[dimension], points.min(axis=0) - span / 2
    empirical = _characteristic((points - low) / (2 * span), nodes)
    masses = np.fft.fftn(np.fft.ifftshift(empirical * _filter(empirical, count))).real / empirical.size
    return GridDensity(_without_negatives(masses), low, 2 * span / nodes)


def _characteristic(turns: Numbers, nodes: int) -> NDArray[np.complex128]:
    """The mean of exp(2 pi i k.x) for whole frequencies k, with zero in the middle."""
    count, dimension = turns.shape
    rising = np.cumprod(np.broadcast_to(np.exp(2j * np.pi * turns.T), (nodes // 2, dimension, count)), axis=0)
    waves = np.concatenate([rising[::-1].conj(), np.ones((1, dimension, count)), rising])
    leading = np.ones(count, complex)
    for axis in range(dimension - 1):
        leading = leading[..., None, :] * waves[:, axis]
    # Optimising hands it to BLAS, whose threads cost more than they save on the smaller grids.
    return np.asarray(np.einsum("...n,kn->...k", leading, waves[:, -1], optimize=dimension > 2) / count)


def _filter(empirical: NDArray[np.complex128], count: int) -> Numbers:
    power, threshold = np.abs(empirical) ** 2, 4 * (count - 1) / count**2
    regions, _ = ndimage.label(power > threshold)
    kept = regions == regions.flat[regions.size // 2]
    gains = np.zeros(power.shape)
    gains[kept] = count / (2 * (count - 1)) * (1 + np.sqrt(1 - threshold / power[kept]))
    return gains


def _without_negatives(masses: Numbers) -> Numbers:
    """The estimate dips below zero in its tails. Lower it until what is left above zero sums to 1."""
    ordered = np.sort(masses, axis=None)[::-1]
    lowered = np.maximum(masses - ((np.cumsum(ordered) - 1) / np.arange(1, masses.size + 1)).max(), 0)
    return np.asarray(lowered / lowered.sum())

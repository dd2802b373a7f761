"""The states that a sensor has been in. It grows them as it goes, and a reading far from all of them is new."""

import cython

from sigaut_core.errors import require

if not cython.compiled:
    from math import fabs

    from sigaut_core.alerts.sizes import DIMENSIONS, LEVELS, MOST_STATES
    from sigaut_core.base.stored import Stored
    from sigaut_core.native.arrays import Floats
    from sigaut_core.native.clib import Pointer
    from sigaut_core.native.numeric import decay, fill, float_abs, least, limit

SPANS = [1.0, 5.0, 25.0, 125.0, 8.0, 64.0]  # readings in the running mean of each dimension
WEIGHTS = [1.0, 1.4, 1.9, 2.6, 1.2, 2.0]  # a longer mean moves less
MATURITY = 12.0  # readings before a new state counts as known; else a slow slide would never be far from the last one
FADING = 0.99999  # of the spacings, in each block. Any faster, and states that are still in use give way.
LARGEST = 1e30
FAR = 2.0**120


@cython.no_gc
@cython.cclass
class KnownStates(Stored):
    """A state is a point: the reading, three running means of the readings, and two of the size of the errors.

    `centres` holds the states by dimension. Readings count from `origin`, as a float is too short for a large offset.
    `spacings` has how far each lay from the others when it was added. A point that lies farther replaces the state of
    the least spacing, so the states cover all that the sensor does, however seldom. `waits` counts down to maturity.
    """

    STORED = ("count", "origin", "means", "centres", "spacings", "waits")

    def __init__(self, value: float) -> None:
        self.count, self.origin = 0, value
        self.means = [0.0 for _ in range(DIMENSIONS)]
        self.centres = Floats(DIMENSIONS * MOST_STATES)
        self.spacings = Floats(MOST_STATES)
        self.waits = Floats(MOST_STATES)

    def visit(self, value: float, error: float) -> float:
        """The distance from the nearest mature state, or 0 if there is none."""
        nearest = cython.declare(cython.float[2])
        self.follow(value, error)
        self.find_nearest(nearest)
        self.consider(nearest[0])
        return nearest[1] if nearest[1] < FAR else 0.0

    def find_nearest(self, nearest: "Pointer[float]") -> None:
        """Write the least distance from any state, and then that from a mature one. The states grow older."""
        distances, of_mature = cython.declare(cython.float[MOST_STATES]), cython.declare(cython.float[MOST_STATES])
        self.measure(distances)
        waits = self.waits.at
        for state in range(MOST_STATES):
            of_mature[state] = FAR if waits[state] > 0 else distances[state]
            waits[state] = waits[state] - 1 if waits[state] > 0 else waits[state]
        nearest[0], nearest[1] = least(distances, MOST_STATES), least(of_mature, MOST_STATES)

    def measure(self, distances: "Pointer[float]") -> None:
        point, centres = cython.declare(cython.float[DIMENSIONS]), self.centres.at
        for dimension in range(DIMENSIONS):
            point[dimension] = self.coordinate(dimension)
        for state in range(MOST_STATES):
            distance = 0.0
            for dimension in range(DIMENSIONS):
                distance += float_abs(centres[dimension * MOST_STATES + state] - point[dimension])
            distances[state] = distance
        fill(distances + self.count, FAR, MOST_STATES - self.count)

    def nearest_value(self) -> float:
        """The reading of the mature state that was nearest at the last visit."""
        distances = cython.declare(cython.float[MOST_STATES])
        self.measure(distances)
        nearest, value = FAR, self.origin + self.means[0]
        for state in range(self.count):
            if self.waits.at[state] <= 0 and distances[state] < nearest:
                nearest, value = distances[state], self.origin + self.centres.at[state]
        return value

    def follow(self, value: float, error: float) -> None:
        for dimension in range(DIMENSIONS):
            latest = limit(value - self.origin if dimension < LEVELS else error, LARGEST)
            self.means[dimension] += (latest - self.means[dimension]) / SPANS[dimension]

    def coordinate(self, dimension: int) -> float:
        return WEIGHTS[dimension] * self.means[dimension]

    def consider(self, spacing: float) -> None:
        """Make the point a state, if there is room or it lies farther from the others than some state did."""
        if self.count < MOST_STATES and spacing > 0:
            state, self.count = self.count, self.count + 1
        elif self.count == MOST_STATES and spacing > self.spacings.at[self.weakest]:
            state = self.weakest
        else:
            return
        for dimension in range(DIMENSIONS):
            self.centres.at[dimension * MOST_STATES + state] = self.coordinate(dimension)
        self.spacings.at[state], self.waits.at[state] = spacing if spacing < FAR else 0, MATURITY
        self.find_weakest()

    def find_weakest(self) -> None:
        spacings, spacing, weakest = self.spacings.at, least(self.spacings.at, MOST_STATES), MOST_STATES - 1
        for state in range(MOST_STATES):  # with no early exit, so that it vectorises
            weakest = min(weakest, state if spacings[state] == spacing else MOST_STATES - 1)
        self.weakest = weakest

    def close_block(self) -> None:
        decay(self.spacings.at, FADING, MOST_STATES)
        self.find_weakest()
        if fabs(self.means[0]) > 1000 * self.means[DIMENSIONS - 1]:
            self.move_origin(self.means[0])

    def move_origin(self, shift: float) -> None:
        """Before a drift, such as a counter's, outgrows a float's digits."""
        self.origin += shift
        for dimension in range(LEVELS):
            row = self.centres.at + dimension * MOST_STATES
            self.means[dimension] -= shift
            for state in range(self.count):
                row[state] = limit(row[state] - WEIGHTS[dimension] * shift, 10 * LARGEST)

    def check(self) -> None:
        require(0 <= self.count <= MOST_STATES, "there are too many known states")
        self.find_weakest()

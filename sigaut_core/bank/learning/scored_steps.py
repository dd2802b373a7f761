"""The steps of the horizon at which forecasts are scored, and which have parameters of their own."""

import cython

if not cython.compiled:
    from sigaut_core.native.arrays import Floats, Ints
    from sigaut_core.native.clib import Pointer


class ScoredSteps:
    """`count` of the `steps` are `chosen`, starting with the first. Parameters in between are interpolated.

    Where that is not all of them, the entries of the pending forecasts take turns at scoring the step before a chosen
    one, that step, and the step after. A fixed step might be a whole period, where the last value needs no help.

    By step: its place among the chosen, or -1 (`places`); the place of the chosen step at or before it (`earlier`);
    and its `progress` from there to the next.
    """

    def __init__(self, steps: int, chosen: list[int]) -> None:
        self.steps, self.count = steps, len(chosen)
        self.chosen, self.places, self.earlier = Ints(self.count), Ints(self.steps), Ints(self.steps)
        self.progress = Floats(self.steps)
        for place in range(self.count):
            start = self.chosen.at[place] = chosen[place]
            stop = chosen[place + 1] if place + 1 < self.count else self.steps
            for step in range(start, stop):
                self.places.at[step], self.earlier.at[step] = place if step == start else -1, place
                self.progress.at[step] = (step - start) / float(stop - start) if place + 1 < self.count else 0

    def offset(self, entry: int) -> int:
        return 0 if self.count == self.steps else entry % 3 - 1

    def step_at(self, place: int, entry: int) -> int:
        """The first step is always scored, as the surprise rests on it."""
        return self.chosen.at[place] + self.offset(entry) if place else 0

    def place_of(self, step: int, entry: int) -> int:
        """-1 for a step that is not scored, or is outside the horizon."""
        if step <= 0:
            return -1 if step else 0
        step -= self.offset(entry)
        return self.places.at[step] if 0 < step < self.steps else -1

    def pick(self, rows: "Pointer[float]", count: int, entry: int, scratch: "Pointer[float]") -> "Pointer[float]":
        """Rows by step as rows by scored step. They are put in `scratch`, unless every step is scored."""
        if self.count == self.steps:
            return rows
        for place in range(self.count):
            step = self.step_at(place, entry)
            for row in range(count):
                scratch[row * self.count + place] = rows[row * self.steps + step]
        return scratch

    def spread(self, rows: "Pointer[float]", count: int, scratch: "Pointer[float]") -> "Pointer[float]":
        """The other way."""
        if self.count == self.steps:
            return rows
        for step in range(self.steps):
            earlier, progress = rows + self.earlier.at[step], self.progress.at[step]
            later = earlier + 1 if progress else earlier
            for row in range(count):
                first = earlier[row * self.count]
                scratch[row * self.steps + step] = first + progress * (later[row * self.count] - first)
        return scratch

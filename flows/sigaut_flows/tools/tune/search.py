"""Hill climbing over the model's settings."""

from collections.abc import Callable, Iterator

from sigaut_core import ModelSettings

WORTHWHILE = 0.997
"""A change must cut the loss to this share, or it is taken for luck."""


def climb(
    start: ModelSettings,
    neighbours: Callable[[ModelSettings], Iterator[ModelSettings]],
    loss_of: Callable[[ModelSettings], float],
) -> Iterator[tuple[ModelSettings, float]]:
    """After each trial, the best so far and its loss. It ends when no neighbour is better.

    After a success it keeps its place in the list of neighbours, so that those further down get their turn.
    """
    best, lowest, tried, place = start, loss_of(start), {start}, 0
    yield best, lowest
    while True:
        models = list(neighbours(best))
        untried = [index for index, model in enumerate(models) if model not in tried]
        if not untried:
            return
        place = next((index for index in untried if index >= place), untried[0])
        tried.add(models[place])
        loss = loss_of(models[place])
        if loss < lowest * WORTHWHILE:
            best, lowest = models[place], loss
        yield best, lowest

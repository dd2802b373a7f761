"""Seeded damage to the plain data of a snapshot."""

import copy
import math


def damage(saved, chance):
    """A copy with one item, at any depth, changed."""
    changed = copy.deepcopy(saved)
    parent, key = chance.choice(list(places_in(changed)))
    parent[key] = damaged(parent[key], chance)
    return changed


def places_in(data):
    for key, item in enumerate(data) if isinstance(data, list) else data.items():
        yield data, key
        if isinstance(item, list | dict):
            yield from places_in(item)


def damaged(item, chance):
    if isinstance(item, bytes) and item and chance.random() < 0.8:
        place = chance.randrange(len(item))
        return item[:place] + chance.randbytes(1) + item[place + 1 :]
    if isinstance(item, list) and chance.random() < 0.7:
        return chance.choice([item[1:], item[:-1], item * 2, item[::-1], []])
    if type(item) is int and chance.random() < 0.8:
        return chance.choice([item + 1, item - 1, -1, -2, 0, 31, 1000, 2**31, 2**62, 2**63 - 1, -(2**63)])
    return chance.choice([None, "x", b"\xff" * 9, -1.0, math.nan, math.inf, 1e300, [], [[0]], True])

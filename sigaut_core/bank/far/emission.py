"""Sums up the readings that a state has emitted, as quantiles, a level and a spread."""

import cython

if not cython.compiled:
    from sigaut_core.bank.far.sizes import MOST_VALUES, QUANTILES, RECENT, SPREAD, STEADY
    from sigaut_core.bank.layout import Layout
    from sigaut_core.native.clib import Pointer
    from sigaut_core.native.numeric import float_abs, limit

STRETCH = 1.0  # the next reading falls outside a few earlier ones more often than their own quantiles say
WINSOR_BANDS = 1.5  # no reading moves the steady level by more than so many 60% bands


def summarise(
    values: "Pointer[float]",
    weights: "Pointer[float]",
    count: int,
    layout: Layout,
    fields: "Pointer[float]",
    stride: int,
) -> None:
    """Write the fields of an emission, `stride` apart. The recent level is the steady one.

    `values` has room for MOST_VALUES.
    """
    ordered = cython.declare(cython.float[MOST_VALUES])
    places = cython.declare(cython.float[MOST_VALUES])
    sort(values, weights, count, ordered, places)
    quantiles, factors = fields + QUANTILES * stride, layout.normal_factors.at
    for level in range(layout.level_count):
        quantiles[level * stride] = quantile_of(ordered, places, count, layout.levels.at[level])
    median = quantiles[layout.middle * stride]
    # A few dozen readings say nothing of far levels, so those reach at least as far as a normal curve's would.
    for level in range(layout.low):
        normal = median + (quantiles[layout.low * stride] - median) * factors[level] / factors[layout.low]
        quantiles[level * stride] = min(quantiles[level * stride], normal)
    for level in range(layout.high + 1, layout.level_count):
        normal = median + (quantiles[layout.high * stride] - median) * factors[level] / factors[layout.high]
        quantiles[level * stride] = max(quantiles[level * stride], normal)
    reach = WINSOR_BANDS * (quantile_of(ordered, places, count, 0.8) - quantile_of(ordered, places, count, 0.2))
    shift = spread = 0.0
    for index in range(count):
        shift += weights[index] * limit(values[index] - median, reach)
        spread += weights[index] * float_abs(values[index] - median)
    fields[STEADY * stride] = fields[RECENT * stride] = median + shift
    fields[SPREAD * stride] = spread


def quantile_of(ordered: "Pointer[float]", places: "Pointer[float]", count: int, level: float) -> float:
    place, above = 0.5 + (level - 0.5) * (1 + STRETCH / (count + 2)), 0
    while above < count and places[above] < place:
        above += 1
    if above == 0 or above == count:
        return ordered[min(above, count - 1)]
    share = (place - places[above - 1]) / (places[above] - places[above - 1])
    return ordered[above - 1] + share * (ordered[above] - ordered[above - 1])


def sort(
    values: "Pointer[float]", weights: "Pointer[float]", count: int, ordered: "Pointer[float]", places: "Pointer[float]"
) -> None:
    """Fill in the values in order, and the share of the weight below the middle of each. The weights become shares.

    Counting ranks takes more steps than a true sort, but has no branches, and so is faster at these sizes.
    """
    ranks = cython.declare(cython.int[MOST_VALUES])  # type: ignore[misc, valid-type]
    total = below = 0.0
    for index in range(MOST_VALUES):  # whole vectors
        ranks[index], values[index] = 0, values[index] if index < count else 0
    for other in range(count):
        value = values[other]
        total += weights[other]
        for index in range(MOST_VALUES):
            ranks[index] += (value < values[index]) | ((value == values[index]) & (other < index))
    for index in range(count):
        weights[index] /= total
        ordered[ranks[index]], places[ranks[index]] = values[index], weights[index]
    for index in range(count):
        weight = places[index]
        places[index] = below + weight / 2
        below += weight

"""Units that differ only in scale, as dashboards mix them in one column: 850 W, then 1.2 kW."""

import unicodedata
from decimal import Decimal
from functools import lru_cache

POWERS = {"": 0, "p": -12, "n": -9, "μ": -6, "u": -6, "m": -3, "c": -2, "h": 2, "k": 3, "K": 3, "M": 6, "G": 9, "T": 12}
PREFIXES = {prefix: Decimal(10) ** power for prefix, power in POWERS.items()}
PREFIXES |= {f"{letter}i": Decimal(1024) ** power for power, letter in enumerate("KMGT", 1)}
BASES = "W Wh Wp V A Ah VA VAh var VAr VAR varh Hz Pa bar g m s B b bit bps J Ω ohm L l lx lux lm N S Sv F H"
SECONDS = {"min": 60, "mins": 60, "h": 3600, "hour": 3600, "hours": 3600, "day": 86_400, "days": 86_400}
COUNTS = {"": 1, "k": 10**3, "K": 10**3, "Mil": 10**6, "Bil": 10**9}  # after a number with no unit


@lru_cache(maxsize=256)
def scale_of(unit: str) -> tuple[str, Decimal]:
    """The plain unit, and how many of it this one is. An unknown unit is its own."""
    name, per, divisor = unicodedata.normalize("NFKC", unit).partition("/")
    if unit in COUNTS:
        return "", Decimal(COUNTS[unit])
    if unit in SECONDS:
        return "s", Decimal(SECONDS[unit])
    for base in BASES.split():
        if name.endswith(base) and (prefix := name.removesuffix(base)) in PREFIXES:
            return base + per + divisor, PREFIXES[prefix]
    return unit, Decimal(1)


def convert(number: float, unit: str, target: str) -> float | None:
    """None if they measure different things. In decimals, so that 1.1 kW is exactly 1100 W."""
    (base, scale), (target_base, target_scale) = scale_of(unit), scale_of(target)
    return float(Decimal(repr(number)) * scale / target_scale) if base == target_base else None

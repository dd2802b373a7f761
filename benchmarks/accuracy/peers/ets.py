"""statsforecast's AutoETS, chosen and fitted on the unscored first fifth, and then updated with each reading."""

import numpy as np
from statsforecast.ets import forward_ets, pegelsfcast_C
from statsforecast.models import AutoETS

from benchmarks.accuracy.peers.last_value import with_recent_errors
from benchmarks.accuracy.yardstick import HORIZON, first_scored

LONGEST_SEASON = 48  # each place in a season is a parameter to search for


def deciles(values: np.ndarray, period: int) -> np.ndarray:
    season = period if 0 < period <= LONGEST_SEASON else 1
    fitted = AutoETS(season_length=season).fit(values[: first_scored(values)]).model_
    # `AutoETS.forward` gives the same forecasts, but filters the whole past again for each.
    filtered = forward_ets(fitted, values)
    points = [pegelsfcast_C(HORIZON, filtered | {"states": state[None]}) for state in filtered["states"][1:]]
    return with_recent_errors(values, np.array(points))

"""The peers, a module each. Its `deciles(values, period)` gives what it announced after each reading."""

PEERS = {
    "last_value": "last value",
    "ridge": "ridge AR",
    "holt_winters": "River HoltWinters",
    "snarimax": "River SNARIMAX",
    "ets": "statsforecast AutoETS",
    "gaussian_hmm": "hmmlearn",
}

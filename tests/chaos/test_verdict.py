import json

import pytest

from tests.chaos.verdict import judge


def record(sensor, seq, value=0):
    return json.dumps({"sensor": sensor, "id": f"{sensor}:{seq}:f", "value": value}).encode()


A0, A1, B0 = record("a", 0), record("a", 1), record("b", 0)


@pytest.mark.parametrize(
    ("found", "amiss"),
    [
        ([B0, A0, A1], {}),
        ([A0, B0], {"lost": 1}),
        ([A0, record("a", 1, value=1), B0], {"wrong": 1}),
        ([A0, A1, B0, record("c", 0)], {"wrong": 1}),
        ([A0, A1, A0, B0], {"repeated": 1}),
        ([A1, A0, B0], {"out of order": 1}),
    ],
)
def test_the_chaos_run_would_notice(found, amiss):
    assert +judge(found, [A0, A1, B0]) == amiss

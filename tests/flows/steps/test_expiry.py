import pickle

from hypothesis import given
from hypothesis import strategies as st

from sigaut_connectors.messages import Reading
from sigaut_flows.job.stored_sensors import read_sensors
from sigaut_flows.process.worker import Worker
from sigaut_flows.settings.load import load_settings
from sigaut_flows.steps.batches import BatchId, Share
from sigaut_flows.steps.keying import Keyer
from sigaut_flows.storage.rows import Command
from tests.support.jobs import reading, records, run_here, write

HOUR = 3600


def events(batches, **settings):
    """What the sensors are told, in order, for batches of (sensor, minute)."""
    keyer, told = Keyer("", load_settings(settings, environ={}), Worker(), partitioned=False), []
    for pairs in batches:
        batch = keyer.key([Reading(sensor, minute * 60 * 10**9, 0.0) for sensor, minute in pairs])
        refused = zip(batch.refused.letter_places, batch.refused.letters, strict=True)
        placed = [(place, "refuse", letter.sensor) for place, letter in refused]
        for share in batch.shares.values():
            placed += [(place, "read", each.sensor) for place, each in zip(share.places, share.readings, strict=True)]
            placed += [(place, command.name, command.sensor) for place, command in share.commands]
        assert len(placed) + 1 == batch.refused.batch_id.size
        told += [event[1:] for event in sorted(placed)]
    return told


def expired(pairs):
    return [sensor for what, sensor in events([pairs], expire_after=HOUR) if what == "expire"]


def steady(first, last, sensors="ab"):
    return [(sensor, minute) for minute in range(first, last) for sensor in sensors]


def test_a_sensor_expires_within_a_quarter_past_its_time():
    for last in range(20):
        start = steady(0, last + 1, "abc")
        assert expired(start + steady(last + 1, last + 60)) == []
        assert expired(start + steady(last + 1, last + 77)) == ["c"]


def test_wrong_clocks_expire_nobody():
    start = steady(0, 30, "abc")
    assert expired(start + [("a", 10**8 + minute) for minute in range(10)]) == []
    assert expired(start + [("a", minute) for _ in range(50) for minute in (-(10**7), 30)]) == []
    assert expired(start + steady(-9000, -1000, "z")) == []


def test_an_absurd_time_does_not_put_expiry_off_for_good():
    assert expired([*steady(0, 30, "abc"), ("a", 10**8), *steady(30, 120)]) == ["c"]


@given(st.lists(st.tuples(st.sampled_from("abcde"), st.integers(0, 20)), min_size=30), st.integers(1, 9))
def test_batching_changes_no_decision(steps, size):
    pairs = [(sensor, 5 * index + jitter) for index, (sensor, jitter) in enumerate(steps)]
    batches = [pairs[start : start + size] for start in range(0, len(pairs), size)]
    settings = {"expire_after": 600, "max_sensors": 3}
    assert events(batches, **settings) == events([pairs], **settings)


def test_an_expired_sensor_learns_afresh_and_never_reuses_an_id(tmp_path, launch):
    pairs = steady(0, 100) + steady(100, 300, "a") + steady(300, 400)
    lines = [reading(sensor, minute, minute % 7) for sensor, minute in pairs]
    flags = {"input": tmp_path / "in.jsonl", "expire_after": HOUR, "corrections": "off"}
    resumed = flags | {"output": tmp_path / "resumed", "state": tmp_path / "state"}
    for start, end, sensors in ((0, 230, "ab"), (230, 350, "a"), (350, None, "ab")):
        write(flags["input"], lines[start:end])
        assert run_here(**resumed).counts["sensors"] == len(sensors)
        assert sorted(dict(read_sensors(resumed["state"]))) == list(sensors)
    launch(**flags, output=tmp_path / "unbroken", processes=2).ends_with(0)
    assert records(tmp_path / "resumed") == records(tmp_path / "unbroken")
    returned = [record for record in records(tmp_path / "resumed") if record["sensor"] == "b"]
    assert [record["seq"] for record in returned] == list(range(200))
    assert returned[100]["reason"] == "warming_up" and returned[99].get("reason") != "warming_up"


def test_a_flood_of_names_meets_the_limit_and_known_sensors_go_on(tmp_path, caplog):
    lines = [reading(sensor, minute, 1) for minute in range(100) for sensor in ("known", f"flood-{minute}")]
    flags = {"input": tmp_path / "in.jsonl", "output": tmp_path / "out", "dead_letter": tmp_path / "dead"}
    for part in (lines[:100], lines[100:]):
        write(flags["input"], part)
        assert run_here(**flags, max_sensors=10, state=tmp_path / "state").counts["sensors"] == 10
    assert sum(record["sensor"] == "known" for record in records(flags["output"])) == 100
    assert [letter["sensor"] for letter in records(flags["dead_letter"])] == [f"flood-{n}" for n in range(9, 100)]
    assert "over the limit of 10" in caplog.text and "--max-sensors" in caplog.text


def test_a_share_crosses_processes_unchanged():
    for origin in ("file", "not-utf8-\udcff"):
        readings = [Reading("a", 2**62, value, b"raw", origin, 7) for value in (1.0, True, "open", (1.0, 2.0))]
        share = Share(BatchId(1, "lane", 2, 6), readings, [1, 2, 3, 4], [(5, Command("b", "expire", ("topic/0",)))])
        assert repr(pickle.loads(pickle.dumps(share))) == repr(share)

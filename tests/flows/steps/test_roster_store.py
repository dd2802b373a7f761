"""A reader's rosters through snapshots and restarts, with no Bytewax: a dict stands for the stored rows."""

import random

import pytest

from sigaut_connectors.messages import Reading
from sigaut_flows.engine.envelope import seal, unseal
from sigaut_flows.process.worker import Worker
from sigaut_flows.settings.load import load_settings
from sigaut_flows.steps.keying import Keyer
from sigaut_flows.steps.roster_store import ReaderRow

MINUTE = 60 * 10**9


class Reader:
    def __init__(self, own=None, rows=None, **flags):
        self.flags, self.own, self.rows, self.written = flags, own, dict(rows or {}), 0
        self.keyer = Keyer("", load_settings({"alert": True} | flags, environ={}), Worker(), partitioned=True)
        self.keyer.rosters.load(ReaderRow() if own is None else unseal(own, ReaderRow), self.rows.values())

    def take(self, readings):
        """One snapshot interval. Gives the commands and the refusals."""
        batch, rosters = self.keyer.key(readings), self.keyer.rosters
        if rosters.is_due():
            number, self.rows[number] = rosters.take_turn()
            self.written += len(self.rows[number])
        self.own = seal(rosters.reader_row(None))
        self.written += len(self.own)
        return [share.commands for share in batch.shares.values()], batch.refused.letters

    def restarted(self, **flags):
        return Reader(self.own, self.rows, **self.flags | flags)


def speak(sensors, minute):
    return [Reading(f"sensor-{each}", minute * MINUTE, 0.0, origin=f"topic/{each % 2}") for each in sensors]


@pytest.mark.parametrize("alert", [True, False])
def test_restarts_change_no_admission_expiry_or_silence(alert):
    rng, flags = random.Random(0), {"expire_after": 200 * 60, "max_sensors": 14, "alert": alert}
    unbroken, broken, speaking, seen = Reader(**flags), Reader(**flags), set(range(20)), set()
    for minute in range(1200):
        speaking ^= {rng.randrange(2, 60)} if rng.random() < 0.1 else set()
        readings = speak(sorted(speaking), minute)
        commands, refused = told = unbroken.take(readings)
        assert broken.take(readings) == told
        seen |= {command.name for share in commands for _, command in share} | {each.reason for each in refused}
        if rng.random() < 0.05:
            broken = broken.restarted()
    assert seen == {"expire", "too_many_sensors"} | ({"silent"} if alert else set())


@pytest.mark.parametrize("alert", [True, False])
def test_what_is_written_follows_the_readings_and_not_the_sensors(alert):
    """All the names would take 100 KB."""
    reader = Reader(alert=alert)
    reader.take(speak(range(5000), 0))
    reader.take([])
    reader.written = 0
    for minute in range(1, 201):
        reader.take(speak(range(10), minute))
    assert reader.written / 200 < (2000 if alert else 150)
    assert reader.restarted().keyer.rosters.count_sensors() == 5000


def test_a_spell_with_no_watch_leaves_no_rhythm_to_raise_a_false_alert():
    reader = Reader()
    for minute in range(150):
        reader = reader.restarted(alert=minute != 50) if minute in (50, 60, 62) else reader
        assert reader.take(speak(range(0, 400, 2) if minute < 60 else (0,), minute))[0] == [[]]


def test_with_no_state_a_sensor_that_keeps_returning_takes_no_more_memory():
    keyer = Reader(expire_after=240).keyer
    for minute in range(400):
        keyer.key(speak([0] if minute % 10 else [0, 2], minute))
        keyer.rosters.discard_unstored()
    assert [name for roster in keyer.rosters.values() for names in roster.buckets.values() for name in names] == []

"""Compares a topic with what undisturbed runs from file to file make of the same input."""

import json
from collections import Counter, defaultdict

from tests.support.jobs import run_here

STREAMS = ("output", "dead_letter", "alerts")


def expected_of(readings, folder, **flags):
    """Each stream's records. A partition is run as a file of its own, as its sensors share nothing with the others."""
    partitions, expected = defaultdict(list), {stream: [] for stream in STREAMS}
    for message in readings:
        assert message.offset == len(partitions[message.partition]), "a line's number must tell its offset"
        partitions[message.partition].append(message.value + b"\n")
    for number, lines in partitions.items():
        source, files = (
            folder / f"partition-{number}.jsonl",
            {name: folder / f"{name}-{number}.jsonl" for name in STREAMS},
        )
        source.write_bytes(b"".join(lines))
        run_here(input=source, **files, **flags)
        for stream, path in files.items():
            origin = f"{readings[0].topic}/{number}"
            expected[stream] += [_as_from_topic(line, origin) for line in path.read_bytes().splitlines()]
    return expected


def _as_from_topic(record, origin):
    fields = json.loads(record)
    if fields["type"] != "dead_letter":
        return record
    fields |= {"origin": origin, "position": fields["position"] - 1}
    return json.dumps(fields, separators=(",", ":"), ensure_ascii=False).encode()


def _key_and_id(record):
    fields = json.loads(record)
    return fields["sensor"] or fields["origin"], fields.get("id") or (fields["origin"], fields["position"])


def judge(found, expected):
    """Counts of what is amiss. `found` has each partition's records in their order."""
    wanted = {_key_and_id(record): (rank, record) for rank, record in enumerate(expected)}
    assert len(wanted) == len(expected), "the ids of an undisturbed run are not unique"
    counts, seen, latest = Counter(dict.fromkeys(("lost", "wrong", "repeated", "out of order"), 0)), set(), {}
    for record in found:
        key, _ = name = _key_and_id(record)
        rank, right = wanted.get(name, (None, None))
        if record != right:
            counts["wrong"] += 1
        elif name in seen:
            counts["repeated"] += 1
        elif rank < latest.get(key, -1):
            counts["out of order"] += 1
        else:
            latest[key] = rank
        seen.add(name)
    counts["lost"] = len(wanted.keys() - seen)
    return counts

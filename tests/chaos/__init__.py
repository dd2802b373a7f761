"""A job on three real brokers under seeded random faults. It takes too long for CI: `python -m tests.chaos`."""

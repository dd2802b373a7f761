import logging
import os
import signal
from pathlib import Path

import pytest
from hypothesis import settings

from sigaut_flows.process import logs

pytest_plugins = ["tests.broker.fixtures", "tests.support.fixtures", "tests.support.influx"]

# A shell starts a background command with Ctrl-C ignored, which the processes that the tests interrupt would inherit.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def plain_logging():
    """A command that runs in this process sets up logging, which must not reach whichever test comes next."""
    yield
    logging.getLogger().removeHandler(logs._HANDLER)
    for name in logs._LOGGERS:
        logging.getLogger(name).setLevel(logging.NOTSET)


@pytest.fixture(scope="session")
def real_data():
    """The folder of real recordings (series/ and raw/), which is not part of this repository."""
    folder = Path(os.environ.get("SIGAUT_TEST_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip(f"no real recordings in {folder}; set SIGAUT_TEST_DATA")
    return folder

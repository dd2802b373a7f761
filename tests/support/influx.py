"""A real InfluxDB 1.x on loopback. Debian's package is `influxdb`."""

import json
import os
import shutil
import subprocess
from urllib.parse import urlencode
from urllib.request import ProxyHandler, build_opener

import pytest

from tests.broker.clients import LIMIT, wait_for
from tests.broker.local import free_ports
from tests.support.jobs import fetch

CONFIG = """
reporting-enabled = false
reporting-disabled = true
bind-address = "127.0.0.1:{backup}"
[meta]
dir = "{folder}/meta"
[data]
dir = "{folder}/data"
wal-dir = "{folder}/wal"
[monitor]
store-enabled = false
[http]
bind-address = "127.0.0.1:{port}"
"""


class Influx:
    def __init__(self, port):
        self.port = port

    def _post(self, route, data=b"", **arguments):
        address = f"http://127.0.0.1:{self.port}/{route}?{urlencode({'db': 'sigaut', **arguments})}"
        with build_opener(ProxyHandler({})).open(address, data, timeout=LIMIT) as answer:
            return answer.read()

    def write(self, lines):
        self._post("write", lines)

    def query(self, text):
        """Each point as a dict, with its time in nanoseconds."""
        (result,) = json.loads(self._post("query", q=text, epoch="ns"))["results"]
        assert "error" not in result, result
        series = result.get("series", ())
        return [dict(zip(each["columns"], row, strict=True)) for each in series for row in each["values"]]


@pytest.fixture
def influx(tmp_path):
    if shutil.which("influxd") is None:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("influxd is not installed")
    port, backup = free_ports(2)
    config = tmp_path / "influxdb.conf"
    config.write_text(CONFIG.format(folder=tmp_path, port=port, backup=backup))
    with (tmp_path / "influxd.log").open("w") as log:
        server = subprocess.Popen(["influxd", "-config", config], stdout=log, stderr=log)
    try:
        wait_for(lambda: fetch(port, "/ping"), "InfluxDB")
        database = Influx(port)
        database.query("CREATE DATABASE sigaut")
        yield database
    finally:
        server.kill()
        server.wait()

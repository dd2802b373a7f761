"""Schema registries on loopback: a small stand-in for Confluent's, and Apicurio's real one from Maven."""

import json
import subprocess
import tarfile
import threading
import time
import urllib.request
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qs, unquote, urlsplit
from uuid import UUID

from tests.broker import jars
from tests.broker.local import JVM, TETHER, free_ports

APICURIO = "io.apicurio:apicurio-registry-app:2.3.1.Final:tar.gz:all"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        self.server.requests += 1
        status, page = self.server.answer(self.command, urlsplit(self.path), body)
        if self.server.faults and (fault := self.server.faults.pop(0)) != 200:
            status, page = fault, {"error_code": 1, "message": "no"}
        if status is not None:  # None hangs up
            self.send_response(status)
            self.end_headers()
            self.wfile.write(json.dumps(page).encode())

    do_POST = do_DELETE = do_GET

    def log_message(self, *args):
        pass


class StandIn(HTTPServer):
    """Each subject has one version. `faults` are the HTTP statuses of the next answers."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.schemas, self.deleted, self.faults, self.requests = [], set(), [], 0
        self.url = f"http://user:hunter2@127.0.0.1:{self.server_port}"

    def answer(self, method, url, body):
        _, section, *rest = map(unquote, url.path.split("/"))
        if section == "schemas":
            found = [each for each in self.schemas if rest[1] in (str(each["id"]), each["guid"])]
            return (200, found[0]) if found else (404, {"error_code": 40403, "message": "Schema not found"})
        found = [each for each in self.schemas if each["subject"] == rest[0]]
        if method == "DELETE":
            self.deleted.add(rest[0])
            return 200, [1]
        if method == "POST" and not found:
            number = len(self.schemas) + 1
            found = [json.loads(body) | {"subject": rest[0], "version": 1, "id": number, "guid": str(UUID(int=number))}]
            self.schemas += found
        with_deleted = parse_qs(url.query.lower()).get("deleted") == ["true"]
        if found and (with_deleted or rest[0] not in self.deleted):
            return 200, found[0]
        return 404, {"error_code": 40401, "message": "Subject not found"}


@contextmanager
def stand_in():
    with StandIn() as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


@contextmanager
def apicurio(folder):
    """The URL of its Confluent-compatible API."""
    goal = jars.GOAL.replace("build-classpath", "copy")
    fetch = ["mvn", "--batch-mode", "--quiet", goal, f"-Dartifact={APICURIO}", f"-DoutputDirectory={folder}"]
    subprocess.run(fetch, check=True, cwd=folder)
    with tarfile.open(next(folder.glob("*.tar.gz"))) as archive:
        archive.extractall(folder, filter="data")
    [port] = free_ports(1)
    listen = ["-Dquarkus.http.host=127.0.0.1", f"-Dquarkus.http.port={port}"]
    command = ["sh", "-c", TETHER, "sh", jars.java(), *JVM, *listen, "-jar", next(folder.glob("*-runner.jar"))]
    url = f"http://127.0.0.1:{port}/apis/ccompat/v6"
    with (
        (folder / "log").open("wb") as log,
        subprocess.Popen(command, stdin=subprocess.PIPE, stdout=log, stderr=log, start_new_session=True) as process,
    ):
        deadline = time.monotonic() + 300
        while not answers(url + "/subjects"):
            assert process.poll() is None and time.monotonic() < deadline, (folder / "log").read_text()
            time.sleep(0.2)
        yield url


def answers(url):
    try:
        return urllib.request.urlopen(url, timeout=5).status == 200
    except OSError:
        return False

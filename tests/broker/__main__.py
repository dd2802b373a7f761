"""Runs the tests' broker for a person, until Ctrl-C. Its topics go with it."""

import argparse
import signal
import socket
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

from tests.broker.choice import any_broker
from tests.broker.jars import NoBroker


def serve(port):
    with tempfile.TemporaryDirectory(prefix="sigaut-kafka-") as folder, any_broker(Path(folder), port) as broker:
        address, way = broker
        print(f"Kafka ({way}) is ready at {address}. Ctrl-C stops it.", flush=True)
        signal.pause()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--port", type=int, default=9092)
    port = parser.parse_args().port
    try:
        socket.create_server(("127.0.0.1", port)).close()
    except OSError as error:
        sys.exit(f"Port {port} cannot be used: {error.strerror}. Choose another with `make kafka PORT=...`.")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    print("Starting Kafka. The first start also downloads it.", flush=True)
    try:
        with suppress(KeyboardInterrupt):
            serve(port)
    except NoBroker as reason:
        sys.exit(f"No Kafka: {reason}")


main()

"""Finds Java, and fetches Kafka's jars with Maven. Both caches are outside the checkout."""

import fcntl
import hashlib
import os
import re
import shutil
import subprocess
import tempfile
from functools import cache
from pathlib import Path

POM = Path(__file__).with_name("pom.xml")
GOAL = "org.apache.maven.plugins:maven-dependency-plugin:3.8.1:build-classpath"


class NoBroker(Exception):
    """This machine cannot run a broker. The text says why."""


@cache
def java():
    found = shutil.which("java")
    if found is None:
        raise NoBroker("Java is not installed (Kafka needs 17 or later)")
    banner = subprocess.run([found, "-version"], capture_output=True, text=True).stderr
    version = re.search(r'version "(\d+)', banner)
    if version is None or int(version[1]) < 17:
        raise NoBroker(f"Kafka needs Java 17 or later, and {found} says: {banner.strip()}")
    return found


@cache
def class_path():
    folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "sigaut")
    listing = folder / f"kafka-{hashlib.sha256(POM.read_bytes()).hexdigest()[:12]}.classpath"
    folder.mkdir(parents=True, exist_ok=True)
    with open(folder / "lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # two Mavens must not fill one repository at once
        if not (listing.exists() and all(map(os.path.exists, listing.read_text().split(os.pathsep)))):
            _resolve(listing)
    return listing.read_text()


def _resolve(listing):
    if shutil.which("mvn") is None:
        raise NoBroker("Maven, which fetches Kafka's jars, is not installed")
    with tempfile.TemporaryDirectory(dir=listing.parent) as scratch:
        draft = Path(scratch, "classpath")
        command = ["mvn", "--batch-mode", "--quiet", "--file", POM, GOAL, f"-Dmdep.outputFile={draft}"]
        maven = subprocess.run(command, capture_output=True, text=True, cwd=scratch)
        if maven.returncode:
            raise NoBroker(f"Maven could not fetch Kafka's jars: {(maven.stdout + maven.stderr)[:1000]}")
        draft.replace(listing)

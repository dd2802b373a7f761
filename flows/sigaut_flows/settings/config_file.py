"""Reads a TOML file of settings."""

import json
import tomllib
from pathlib import Path
from typing import Any

from sigaut_connectors.errors import UsageError


def read_config(path: Path) -> dict[str, Any]:
    """TOML is UTF-8, but Notepad and PowerShell also save as UTF-16, which its first bytes give away."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise UsageError(f"cannot read the settings in {path}: {error.strerror}") from None
    encoding = json.detect_encoding(data)
    try:
        return tomllib.loads(data.decode(encoding).replace("\r\n", "\n").replace("\r", "\n"))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise UsageError(
            f"{path} is not {encoding[:6].rstrip('-').upper()} text at line {line}; save it as UTF-8"
        ) from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise UsageError(f"{path} is not valid TOML: {error}") from None

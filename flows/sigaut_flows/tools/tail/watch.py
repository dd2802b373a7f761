"""Feeds the board from Kafka, and keeps the screen up to date."""

import time
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress

import msgspec
from rich.console import Console
from rich.live import Live

from sigaut_connectors.kafka.follow import follow
from sigaut_connectors.kafka.settings import KafkaSettings
from sigaut_connectors.kafka.source import KafkaSource
from sigaut_flows.tools.tail.board import Board
from sigaut_flows.tools.tail.view import draw

_REDRAW_EVERY = 0.25  # seconds
_PIPE_WIDTH = 500  # a file or a pipe has room for whole names


def watch(url: str, settings: KafkaSettings, patterns: Sequence[str], last: int, once: bool) -> None:
    console = Console()
    once = once or not console.is_terminal or console.is_dumb_terminal
    looking = msgspec.structs.replace(settings, start="latest", group="", skip_expired=True)
    board = Board(patterns)
    with suppress(KeyboardInterrupt):
        source = KafkaSource(url, looking, until_end=once, rewind=last)
        if once:
            for _ in _fill(board, source):
                pass
            console = console if console.is_terminal else Console(width=_PIPE_WIDTH)
            console.print(draw(board, url, console.width, None))
            return
        with Live(console=console, auto_refresh=False) as live:
            for _ in _fill(board, source):
                live.update(draw(board, url, console.width, console.height), refresh=True)


def _fill(board: Board, source: KafkaSource) -> Iterator[None]:
    """Yields whenever it is time to draw."""
    drawn = 0.0
    with closing(follow(source)) as batches:
        for batch in batches:
            for message in batch:
                if message.payload is not None:
                    board.add(message.payload)
            if time.monotonic() > drawn + _REDRAW_EVERY:
                yield
                drawn = time.monotonic()

"""Keep the warnings that a run gives, for its report."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from logging.handlers import BufferingHandler

from gustafpy.errors import log


@contextmanager
def recorded_warnings() -> Iterator[list[logging.LogRecord]]:
    """A list that grows with each warning given in the block."""
    recorder = BufferingHandler(capacity=1 << 62)
    recorder.setLevel(logging.WARNING)
    log.addHandler(recorder)
    try:
        yield recorder.buffer
    finally:
        log.removeHandler(recorder)

"""Turn the signals that end a run into an exception, so that temporary files are removed on the way out."""

from __future__ import annotations

import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_REASONS = {signal.SIGINT: "interrupted", signal.SIGTERM: "terminated", signal.SIGHUP: "hung up on"}
GRACE = 2.0  # seconds in which more signals are ignored: `timeout` sends two, and people press Ctrl-C twice
RETRY = 0.05  # seconds; long enough to be out of a finaliser


class Stopped(BaseException):
    def __init__(self, number: int) -> None:
        name = signal.Signals(number)
        super().__init__(f"{_REASONS[name]} ({name.name}) before the work was done.")
        self.status = 128 + number  # as a shell reports it


class _Stopper:
    def __init__(self) -> None:
        self.number: int | None = None
        self.hook, self._pid, self._deaf_until = sys.unraisablehook, os.getpid(), 0.0

    def on_signal(self, number: int, _frame: object) -> None:
        if os.getpid() != self._pid:  # a worker, in the moment before it sets its own handlers
            os._exit(128 + number)
        if time.monotonic() >= self._deaf_until:
            self.number, self._deaf_until = number, time.monotonic() + GRACE
            raise Stopped(number)

    def on_unraisable(self, failure: Any) -> None:
        """Python drops an exception that is raised in a finaliser, or in a callback from LLVM. Ask again."""
        if self.number is None:
            self.hook(failure)
        elif isinstance(failure.exc_value, Stopped):
            self._deaf_until = 0.0
            again = threading.Timer(RETRY, os.kill, (self._pid, self.number))
            again.daemon = True
            again.start()


@contextmanager
def stoppable() -> Iterator[None]:
    """After a signal the block ends in Stopped, whatever a library has made of that exception."""
    stopper = _Stopper()
    heeded = [number for number in _REASONS if signal.getsignal(number) is not signal.SIG_IGN]  # mind `nohup`
    before = {number: signal.signal(number, stopper.on_signal) for number in heeded}
    sys.unraisablehook = stopper.on_unraisable
    try:
        yield
    except Exception as error:
        if stopper.number is None:
            raise
        raise Stopped(stopper.number) from error
    finally:
        sys.unraisablehook = stopper.hook
        for number, handler in before.items():
            signal.signal(number, handler if stopper.number is None else signal.SIG_DFL)

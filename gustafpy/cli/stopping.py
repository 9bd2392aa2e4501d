"""Turn the signals that end a run into an exception, so that temporary files are removed on the way out."""

from __future__ import annotations

import _thread
import os
import signal
import sys
import time
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from gustafpy.runtime.limits import check_memory_limits

_REASONS = {signal.SIGINT: "interrupted", signal.SIGTERM: "terminated", signal.SIGHUP: "hung up on"}
GRACE = 2.0  # seconds in which more signals are ignored: `timeout` sends two, and people press Ctrl-C twice
RETRY = 0.05  # seconds; long enough to be out of a finaliser


class Stopped(BaseException):
    def __init__(self, number: int) -> None:
        name = signal.Signals(number)
        super().__init__(f"{_REASONS[name]} ({name.name}) before the work was done.")
        self.status = 128 + number  # as a shell reports it


class _Stopper:
    """Python drops an exception that is raised in a finaliser, in a hook around `fork`, or in a callback from LLVM.

    So the signal is sent again whenever the exception has ceased to exist and the work has not ended.
    """

    def __init__(self) -> None:
        self.number: int | None = None
        self.ended = False
        self.hook, self._pid, self._deaf_until = sys.unraisablehook, os.getpid(), 0.0
        self._raised: weakref.WeakSet[Stopped] = weakref.WeakSet()

    def on_signal(self, number: int, _frame: object) -> None:
        if os.getpid() != self._pid:  # a worker, in the moment before it sets its own handlers
            os._exit(128 + number)
        if self.number is None:
            _thread.start_new_thread(self._insist, (number,))  # `Thread.start` waits, and could be interrupted
        if not self._raised or time.monotonic() >= self._deaf_until:
            raise self._stopped(number)

    def on_unraisable(self, failure: Any) -> None:
        if self.number is None:
            self.hook(failure)

    def _stopped(self, number: int) -> Stopped:
        """Made here, since a variable of the frame that raises it would keep it alive."""
        self._raised.add(stopped := Stopped(number))
        self.number, self._deaf_until = number, time.monotonic() + GRACE
        return stopped

    def _insist(self, number: int) -> None:
        time.sleep(RETRY)
        while not self.ended:
            if not self._raised:
                os.kill(self._pid, number)
            time.sleep(RETRY)


@contextmanager
def stoppable() -> Iterator[None]:
    """After a signal the block ends in Stopped, whatever a library has made of that exception.

    No signal reaches a library that spins for lack of memory as it loads, so a limit that low is refused first.
    """
    check_memory_limits()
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
        stopper.ended = True
        sys.unraisablehook = stopper.hook
        for number, handler in before.items():
            signal.signal(number, handler if stopper.number is None else signal.SIG_DFL)

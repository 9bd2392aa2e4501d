"""Run work on several cores, with results in order, so that the number of cores never shows in the output."""

from __future__ import annotations

import multiprocessing
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import Any, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

MIN_FORKED_ITEMS = 8  # fewer are done before workers would have started
_CHUNKS_A_WORKER = 24  # enough that one slow chunk does not leave the others idle for long
_inherited: tuple[Callable[[Any], Any], Sequence[Any]]


def in_threads(work: Callable[[Item], Result], items: Iterable[Item], threads: int) -> Iterator[Result]:
    """For work that releases the GIL. Only a few results wait at any time."""
    if threads == 1:
        yield from map(work, items)
        return
    with ThreadPoolExecutor(threads) as pool:
        waiting: deque[Any] = deque()
        for item in items:
            waiting.append(pool.submit(work, item))
            if len(waiting) > threads:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()


def in_processes(work: Callable[[Item], Result], items: Sequence[Item], workers: int) -> Iterator[Result]:
    """For Python work. Workers are forked, so they share the reference and the index, and only results are copied."""
    if workers == 1 or len(items) < MIN_FORKED_ITEMS or multiprocessing.current_process().daemon:
        yield from map(work, items)
        return
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("fork"), _start_worker, (work, items))
    try:
        yield from pool.map(
            _work_on, range(len(items)), chunksize=min(len(items) // (workers * _CHUNKS_A_WORKER), 32) or 1
        )
    except BrokenProcessPool as error:
        raise ChildProcessError("a worker was killed, perhaps for lack of memory. Try fewer --threads.") from error
    finally:
        pool.shutdown(cancel_futures=True)


def _start_worker(work: Callable[[Any], Any], items: Sequence[Any]) -> None:
    global _inherited
    _inherited = work, items
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides how a run ends
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=_leave_with_parent, daemon=True).start()


def _leave_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        signal.raise_signal(signal.SIGTERM)


def _work_on(index: int) -> Any:
    work, items = _inherited
    return work(items[index])

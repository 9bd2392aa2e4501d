"""Run work on several cores, with results in order, so that the number of cores never shows in the output."""

from __future__ import annotations

import multiprocessing
import signal
import threading
import traceback
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from multiprocessing.connection import Connection, wait
from typing import Any, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

MIN_FORKED_ITEMS = 8  # fewer are done before workers would have started
_CHUNKS_A_WORKER = 24  # enough that one slow chunk does not leave the others idle for long
_LARGEST_CHUNK = 32  # items; more would save no measurable time on messages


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
    """For Python work. Workers are forked, so they share the reference and the index, and only results are copied.

    The first item is done before the fork, so that the workers inherit the kernels and modules that it loads.
    """
    if workers == 1 or len(items) < MIN_FORKED_ITEMS or multiprocessing.current_process().daemon:
        yield from map(work, items)
        return
    yield work(items[0])
    size = min(len(items) // (workers * _CHUNKS_A_WORKER), _LARGEST_CHUNK) or 1
    chunks = [range(start, min(start + size, len(items))) for start in range(1, len(items), size)]
    with closing(_Pool()) as pool:
        for _ in range(min(workers, len(chunks))):
            pool.fork(lambda number: [work(items[index]) for index in chunks[number]])
        for results in pool.results(len(chunks)):
            yield from results


class _Pool:
    """Each worker has a pipe of its own, so any may be killed at any time.

    The standard library's pools share one, and wait for ever if a worker dies part of the way through a result.
    """

    def __init__(self) -> None:
        self._workers: dict[Connection, Any] = {}

    def fork(self, work: Callable[[int], Any]) -> None:
        ours, theirs = multiprocessing.Pipe()
        worker = multiprocessing.get_context("fork").Process(target=_serve, args=(work, theirs), daemon=True)
        with theirs:
            worker.start()
            self._workers[ours] = worker

    def results(self, count: int) -> Iterator[Any]:
        """Of the work on each number below `count`, in order."""
        numbers, done = iter(range(count)), dict[int, Any]()
        with _worker_alive():
            for pipe in self._workers:
                pipe.send(next(numbers))
        for wanted in range(count):
            while wanted not in done:
                self._collect(numbers, done)
            if isinstance(result := done.pop(wanted), Exception):
                raise result
            yield result

    def _collect(self, numbers: Iterator[int], done: dict[int, Any]) -> None:
        with _worker_alive():
            for pipe in wait(list(self._workers)):
                assert isinstance(pipe, Connection)
                number, result = pipe.recv()
                done[number] = result
                if (following := next(numbers, None)) is not None:
                    pipe.send(following)

    def close(self) -> None:
        for worker in self._workers.values():
            worker.kill()
        for pipe, worker in self._workers.items():
            worker.join()
            pipe.close()


@contextmanager
def _worker_alive() -> Iterator[None]:
    try:
        yield
    except (EOFError, OSError) as error:
        raise ChildProcessError("a worker was killed, perhaps for lack of memory. Try fewer --threads.") from error


def _serve(work: Callable[[int], Any], pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides how a run ends
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=_leave_with_parent, daemon=True).start()
    while True:
        number = pipe.recv()
        try:
            pipe.send((number, work(number)))
        except Exception as error:
            error.add_note(f"In a worker:\n{traceback.format_exc()}")
            pipe.send((number, error))


def _leave_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        signal.raise_signal(signal.SIGTERM)

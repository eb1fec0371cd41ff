"""Reads and parses ahead of the consumer, in bounded memory."""

from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from typing import Any, TypeVar, cast

Item = TypeVar("Item")
Made = TypeVar("Made")

# One reader cannot feed more parsers than this, and each holds a few megabytes.
MOST_THREADS = 16
_END: Any = object()


def ahead(work: Callable[[Item], Made], items: Generator[Item, None, None], threads: int) -> Iterator[Made]:
    """`map(work, items)`, with one thread drawing the items and others working. Results and errors keep their order."""
    with closing(items):
        if threads <= 1:
            yield from map(work, items)
            return
        threads = min(threads, MOST_THREADS)

        def finish(drawn: Future[Item]) -> Made:
            item = drawn.result()
            return work(item) if item is not _END else cast(Made, _END)

        with ThreadPoolExecutor(1) as reader, ThreadPoolExecutor(threads) as workers:
            pending: deque[Future[Made]] = deque()
            while True:
                while len(pending) < threads + 2:
                    pending.append(workers.submit(finish, reader.submit(next, items, _END)))
                if (made := pending.popleft().result()) is _END:
                    return
                yield made

"""Where long work runs, and who hears of its progress.

Analyses call `track` and `spread`. By default these are a plain loop; the command line puts a
progress display and a cluster behind them, so no analysis needs to know of either.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence, Sized
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

T = TypeVar("T")
R = TypeVar("R")
THREADS = 2

Display = Callable[[Iterable[Any], str, int | None], Iterable[Any]]
Mapper = Callable[[Callable[[Any], Any], list[Any]], Iterable[Any]]

DISPLAY: ContextVar[Display | None] = ContextVar("display", default=None)
MAPPER: ContextVar[Mapper | None] = ContextVar("mapper", default=None)


@contextmanager
def using(setting: ContextVar[Any], value: object) -> Iterator[None]:
    """Set `DISPLAY` or `MAPPER` for the length of a ``with`` block."""
    token = setting.set(value)
    try:
        yield
    finally:
        setting.reset(token)


def track(items: Iterable[T], label: str, total: int | None = None) -> Iterable[T]:
    """Pass items through, showing progress if someone is watching."""
    display = DISPLAY.get()
    if display is None:
        return items
    return display(items, label, len(items) if isinstance(items, Sized) else total)


def spread(function: Callable[[T], R], items: Iterable[T], label: str) -> Iterable[R]:
    """Apply a function to each item, on the cluster if there is one, and keep their order.

    The function and the items must pickle. Draw random numbers before the call, so that the
    results do not depend on where the work ran.

    >>> list(spread(abs, [-1, 2], "Example"))
    [1, 2]
    """
    batch = list(items)
    mapper = MAPPER.get() or map
    return track(mapper(function, batch), label, len(batch))


def on_threads(function: Callable[[T], R], items: Sequence[T]) -> Iterator[R]:
    """Apply a function to each item on this machine's threads, and keep their order.

    It pays for work on long arrays, during which numpy, Arrow and PROJ let go of Python's lock.

    >>> list(on_threads(abs, [-1, 2]))
    [1, 2]
    """
    if len(items) < 2:
        yield from map(function, items)
        return
    pool = ThreadPoolExecutor(THREADS)
    try:
        yield from pool.map(function, items)
    finally:
        pool.shutdown(cancel_futures=True)

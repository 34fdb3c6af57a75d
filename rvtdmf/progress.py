"""Long loops announce themselves here; whoever listens draws the bars."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

T = TypeVar("T")
Listener = Callable[[Iterable[Any], int, str], Iterable[Any]]

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


def track(items: Iterable[T], total: int, description: str) -> Iterable[T]:
    """Pass `items` through, showing progress if someone listens."""
    listener = _listener.get()
    return items if listener is None else listener(items, total, description)


@contextmanager
def listening(listener: Listener | None) -> Iterator[None]:
    """Send the loops that `track` wraps through `listener`; None silences them."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)

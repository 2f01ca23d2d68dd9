"""Making a fork wait until no other thread is at work in GDAL, or is loading a library for it.

The child has only the thread that forked, so a lock that another one held would stay held for good.
"""

# Its hook must come after ours, and so be registered first: a thread that we wait for may log.
import logging  # noqa: F401
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager


class _Gate:
    def __init__(self) -> None:
        self._inside: list[int] = []
        self._start_afresh()

    def _start_afresh(self) -> None:
        self._changed, self._forks_waiting = threading.Condition(), 0

    @contextmanager
    def entered(self) -> Iterator[None]:
        """Any number of threads may be inside at once, each any number of times."""
        thread = threading.get_ident()
        with self._changed:
            self._changed.wait_for(lambda: not self._forks_waiting or thread in self._inside)
            self._inside.append(thread)
        try:
            yield
        finally:
            with self._changed:
                self._inside.remove(thread)
                self._changed.notify_all()

    def _close(self) -> None:
        self._changed.acquire()
        self._forks_waiting += 1
        self._changed.wait_for(lambda: set(self._inside) <= {threading.get_ident()})

    def _open(self) -> None:
        self._forks_waiting -= 1
        self._changed.notify_all()
        self._changed.release()

    def guard_forks(self) -> None:
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(
                before=self._close, after_in_parent=self._open, after_in_child=self._start_afresh
            )


_gate = _Gate()
_gate.guard_forks()
without_forks = _gate.entered

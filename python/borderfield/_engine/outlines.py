"""The search's indexes of shapes. Each is built once, and lasts as long as its shape."""

import os
import threading
from weakref import WeakKeyDictionary

from borderfield._engine import _search
from borderfield._model.geography import Geography
from borderfield._model.shape import Shape

_outlines: "WeakKeyDictionary[Shape, _search.Outline]" = WeakKeyDictionary()
_coasts: "WeakKeyDictionary[Shape, _search.Coast]" = WeakKeyDictionary()
# A forked child has a lock of its own, as its parent's may be held by a thread that it lacks.
_indexing_by_process: dict[int, threading.Lock] = {}


def outline_of(shape: Shape) -> _search.Outline:
    if shape not in _outlines:
        # If two threads make one at once, both go on with the one that is kept.
        _outlines.setdefault(shape, _search.Outline(shape.lat, shape.lon, shape.offsets.tolist()))
    return _outlines[shape]


def coast_of(land: Shape) -> _search.Coast:
    with _indexing_by_process.setdefault(os.getpid(), threading.Lock()):
        if land not in _coasts:
            _coasts[land] = _search.Coast(land.lat, land.lon, land.offsets.tolist())
        return _coasts[land]


def index_meanwhile(geography: Geography) -> None:
    """Index the coast on another thread, so that the first search need not wait for it."""
    if geography.land not in _coasts:
        threading.Thread(target=coast_of, args=[geography.land]).start()

"""The search on a Dask cluster. Dask itself is imported only when one is used."""

import io
import logging
import pickle
import queue
import threading
import time
import uuid
import zlib
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import closing, contextmanager, nullcontext, suppress
from dataclasses import fields, replace
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from borderfield._base.errors import InputError
from borderfield._base.types import Floats, Ints, Progress
from borderfield._base.version import __version__
from borderfield._engine.engine import Engine, Result
from borderfield._engine.findings import Peaks
from borderfield._engine.models import Model
from borderfield._model.agreement import Agreement
from borderfield._model.embedded_map import EMBEDDED, embedded_coast, embedded_geography
from borderfield._model.limits import ZONES, Zone
from borderfield._model.terrain import Area, Terrain
from borderfield._model.transmitters import Transmitters

if TYPE_CHECKING:
    from distributed import Client

Cluster: TypeAlias = "Client | str"

_CONNECT_S = 10
_LONGEST_WAIT_FOR_WORKERS_S = 60.0
_FIRST_POLL_S, _LONGEST_POLL_S = 1.0, 20.0
_MAX_TASKS_IN_FLIGHT = 2048
# A table is cut into about this many batches, of at most so many cells.
_BATCHES, _LARGEST_BATCH = 128, 2000


def engine_on(
    cluster: "Cluster | None",
    agreement: Agreement,
    terrain: Terrain | None,
    *,
    threads: int | None = None,
    exhaustive: bool = False,
    model: Model | None = None,
) -> Engine:
    """An engine that searches on the cluster, or on this machine if there is none."""
    options: dict[str, Any] = {"threads": threads, "exhaustive": exhaustive, "model": model}
    if cluster is None:
        return Engine(agreement, terrain, **options)
    return ClusterEngine(cluster, agreement, terrain, **options)


class ClusterEngine(Engine):
    """Searches on the workers; small questions, such as a site's country, are answered here."""

    def __init__(
        self, cluster: Cluster, agreement: Agreement, terrain: Terrain | None, **options: Any
    ) -> None:
        super().__init__(agreement, terrain, **options)
        try:
            from distributed import Client
        except ImportError:
            raise InputError("a cluster needs Dask: pip install 'borderfield[dask]'") from None
        if not isinstance(cluster, Client | str):
            raise InputError(f"client must be a Dask client or an address, not {cluster!r}")
        if cluster == "":  # Dask would start a cluster of its own.
            raise InputError("the scheduler's address is empty")
        self._cluster = cluster
        self._options = options

    def _like(self, agreement: Agreement, **options: Any) -> Engine:
        options = self._options | {"exhaustive": False} | options
        return ClusterEngine(self._cluster, agreement, self.terrain, **options)

    def map(
        self,
        function: Callable[..., Result],
        arguments: Iterable[tuple[Any, ...]],
        progress_of: Callable[[int], Progress] | None = None,
    ) -> Generator[tuple[int, Result]]:
        from distributed import KilledWorker

        # Dask runs a task on each of a worker's threads, so a task takes one unless told.
        options = self._options | {"threads": self._options["threads"] or 1}
        parcel = _pack((self.agreement, self.terrain, options))
        run = uuid.uuid4().hex
        waiting = enumerate(arguments)
        running: dict[Any, int] = {}
        with _connected(self._cluster) as client:
            # A task and not scattered data, so that the scheduler can make it again if it is lost.
            setup = client.submit(_Setup, __version__, parcel, key=f"borderfield_setup-{run}")
            finished: queue.SimpleQueue[Any] = queue.SimpleQueue()

            def submit(count: int) -> None:
                for index, given in islice(waiting, count):
                    key = f"borderfield-{run}", index
                    task = client.submit(
                        _run, setup, _Call(function, given), key=key, priority=-index
                    )
                    running[task] = index
                    task.add_done_callback(finished.put)

            try:
                submit(_MAX_TASKS_IN_FLIGHT)
                while running:
                    # On Windows, Ctrl-C is not seen until a wait has ended.
                    task = _wait_for(finished.get, client, _FIRST_POLL_S)
                    # A finished task's result is lost with its worker, and is then made again.
                    has_failed = task.status == "error"
                    result, doubts = task.result() if has_failed else _wait_for(task.result, client)
                    if self.ground:
                        self.ground.add_doubts(doubts)
                    yield running.pop(task), result
                    task.release()
                    submit(1)
            except KilledWorker as error:
                raise InputError(
                    "the same work ended several Dask workers; each needs about 2 GB of memory"
                ) from error
            except CancelledError as error:
                raise InputError(f"the Dask cluster dropped the work: {error}") from error
            except ImportError as error:
                raise InputError(f"a Dask worker lacks what this run needs: {error}") from error
            finally:
                for task in (*running, setup):
                    task.release()

    def _find(
        self,
        transmitters: Transmitters,
        floors: Floats,
        enough: Floats,
        inland_within_db: float,
        progress: Progress | None,
    ) -> dict[Zone, Peaks]:
        count = len(transmitters)
        if count == 0:
            return super()._find(transmitters, floors, enough, inland_within_db, progress)
        # Neighbours go together, so that they share terrain, and a site's cells their rays.
        order = np.lexsort((transmitters.lat, transmitters.lon, np.floor(transmitters.lat)))
        batches = np.array_split(order, min(count, max(_BATCHES, count // _LARGEST_BATCH)))
        arguments = (
            (_batch(transmitters, r), floors[:, r], enough[:, r], inland_within_db) for r in batches
        )
        found = self._in_batches(Engine._find, arguments, batches, progress)
        return _joined(found, np.argsort(order))

    def _find_sums(
        self,
        transmitters: Transmitters,
        sizes: Ints,
        own: list[Peaks],
        floors: Floats,
        progress: Progress | None,
    ) -> tuple[dict[Zone, Peaks], Floats]:
        if len(sizes) == 0:
            return super()._find_sums(transmitters, sizes, own, floors, progress)
        batches = np.array_split(np.arange(len(sizes)), min(len(sizes), _BATCHES))
        ends = np.cumsum([sizes[sums].sum() for sums in batches])
        arguments = (
            (_batch(transmitters, rows), sizes[sums], [p.take(rows) for p in own], floors[:, sums])
            for sums, rows in zip(batches, np.split(np.arange(ends[-1]), ends[:-1]), strict=True)
        )
        found = self._in_batches(Engine._find_sums, arguments, batches, progress)
        peaks, terms_dbuvm = zip(*found, strict=True)
        return _joined(peaks, np.arange(len(sizes))), np.hstack(terms_dbuvm)

    def _in_batches(
        self,
        function: Callable[..., Result],
        arguments: Iterable[tuple[Any, ...]],
        batches: list[Ints],
        progress: Progress | None,
    ) -> list[Result]:
        found, done, count = {}, 0, sum(map(len, batches))
        with closing(self.map(function, arguments)) as results:
            for index, result in results:
                found[index] = result
                done += len(batches[index])
                if progress:
                    progress(done, count)
        return [found[index] for index in range(len(batches))]


def _wait_for(
    get: Callable[..., Result], client: "Client", longest_poll_s: float = _LONGEST_POLL_S
) -> Result:
    """Call `get(timeout=…)` until it answers, unless the cluster stays without workers."""
    give_up_at, timeout_s = None, _FIRST_POLL_S
    while True:
        with suppress(queue.Empty, TimeoutError):
            return get(timeout=timeout_s)
        if _has_workers(client):
            # A slow network needs more time to bring a result.
            give_up_at, timeout_s = None, min(2 * timeout_s, longest_poll_s)
        elif give_up_at is None:
            give_up_at = time.monotonic() + _LONGEST_WAIT_FOR_WORKERS_S
            logging.getLogger("borderfield").warning(
                "The Dask cluster has no workers. Waiting up to %g s for one.",
                _LONGEST_WAIT_FOR_WORKERS_S,
            )
        elif time.monotonic() > give_up_at:
            raise InputError(
                f"the Dask cluster has had no workers for {_LONGEST_WAIT_FOR_WORKERS_S:g} s. "
                "Start some, and run again"
            )


def _has_workers(client: "Client") -> bool:
    if client.status in ("closing", "closed"):
        raise InputError("the Dask client has closed, or has lost its scheduler")
    try:
        return client.status == "running" and bool(client.nthreads())
    except OSError:
        return False


def _batch(transmitters: Transmitters, rows: Ints) -> Transmitters:
    """Some rows, with only the antenna patterns and arrays that they use."""
    some = transmitters.take(rows)
    return replace(some, antennas=some.antennas.without_unused_files())


def _joined(parts: Sequence[dict[Zone, Peaks]], place: Ints) -> dict[Zone, Peaks]:
    def column(zone: Zone, name: str) -> Any:
        return np.concatenate([getattr(part[zone], name) for part in parts])[place]

    return {zone: Peaks(*(column(zone, field.name) for field in fields(Peaks))) for zone in ZONES}


@contextmanager
def _connected(cluster: Cluster) -> Iterator[Any]:
    from distributed import Client

    if not isinstance(cluster, str):
        if cluster.status != "running":
            raise InputError(f"the Dask client is {cluster.status}")
        yield cluster
        return
    try:
        client = Client(cluster, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {cluster!r}: {error}") from error
    with client:
        yield client


class _Call:
    """Opaque to Dask, which would otherwise rebuild dataclasses and take tuples for tasks."""

    def __init__(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
        self.function, self.arguments = function, arguments


class _Setup:
    """A worker's engine. It moves between workers as bytes, and goes when the run ends."""

    def __init__(self, version: str, parcel: bytes) -> None:
        if version != __version__:
            raise InputError(f"a Dask worker has borderfield {__version__}, and this is {version}")
        self._parcel = parcel
        self.lock = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return _Setup, (__version__, self._parcel)

    @cached_property
    def engine(self) -> Engine:
        agreement, terrain, options = _Unpickler(io.BytesIO(zlib.decompress(self._parcel))).load()
        engine = Engine(agreement, terrain, **options)
        engine.ground  # noqa: B018 (made now, so that all of the worker's threads share one cache)
        return engine


def _run(setup: _Setup, call: _Call) -> tuple[Any, dict[Area, str]]:
    """The call's result, and this worker's doubts about the terrain."""
    with setup.lock:
        engine = setup.engine
    # A user's model need not be safe across threads.
    with nullcontext() if engine.model is None else setup.lock:
        try:
            result = call.function(engine, *call.arguments, None)
            return result, engine.ground.doubts_by_tile() if engine.ground else {}
        except InputError as error:
            message = str(error)
    raise InputError(message)  # Without its cause, as GDAL's errors cannot be pickled.


def _embedded() -> dict[str, object]:
    """What every worker has of its own, and so need not be sent."""
    return {"coast": embedded_coast()} | {name: embedded_geography(name) for name in EMBEDDED}


def _pack(contents: object) -> bytes:
    import cloudpickle

    names = {id(part): name for name, part in _embedded().items()}

    class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
        def persistent_id(self, part: object) -> str | None:
            return names.get(id(part))

    stream = io.BytesIO()
    try:
        Pickler(stream).dump(contents)
    except (TypeError, pickle.PicklingError) as error:
        raise InputError(f"the model cannot be sent to Dask workers: {error}") from error
    return zlib.compress(stream.getvalue(), 1)


class _Unpickler(pickle.Unpickler):
    def persistent_load(self, name: str) -> object:
        return _embedded()[name]

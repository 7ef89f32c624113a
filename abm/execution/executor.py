"""The one way to make many runs: on this machine, or on an existing Dask cluster."""

import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from threading import Lock
from typing import Any, TypeVar
from uuid import uuid4

from abm.engine.errors import AbmError, InputError
from abm.engine.progress import progress, show_progress
from abm.engine.threads import in_parallel
from abm.models import user_modules

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

CONNECT_SECONDS = 4
WORKER_SECONDS = 60


class Executor:
    """Maps a function over items. The outcomes do not depend on where it runs."""

    def __init__(self, client: Any = None) -> None:
        self._client = client

    @property
    def is_local(self) -> bool:
        """Whether the work stays in this process."""
        return self._client is None

    def map(
        self,
        work: Callable[[Item], Outcome],
        items: Sequence[Item],
        description: str,
        *,
        side_by_side: bool = True,
        on_outcome: Callable[[int, Outcome], None] | None = None,
    ) -> list[Outcome]:
        """Return `work(item)` for each item, in order.

        For a cluster, `work` and the items are pickled, so they must hold data and never paths.
        Locally, items run `side_by_side` on threads, or else in turn with all threads each.
        `on_outcome(index, outcome)` is called here as each one ends, one call at a time.
        """
        outcomes: dict[int, Outcome] = {}
        lock = Lock()
        with progress(description, len(items)) as advance, show_progress(None):

            def record(index: int, outcome: Outcome) -> None:
                with lock:
                    outcomes[index] = outcome
                    if on_outcome is not None:
                        on_outcome(index, outcome)
                    advance(1)

            if not self.is_local:
                self._map_on_cluster(work, items, record)
            elif side_by_side:
                in_parallel(lambda index: record(index, work(items[index])), range(len(items)))
            else:
                for index, item in enumerate(items):
                    record(index, work(item))
        return [outcomes[index] for index in range(len(items))]

    def _map_on_cluster(
        self, work: Callable[[Any], Any], items: Sequence[Any], record: Callable[[int, Any], None]
    ) -> None:
        import cloudpickle
        from distributed import KilledWorker, as_completed
        from distributed.client import FutureCancelledError

        for name in user_modules():
            cloudpickle.register_pickle_by_value(sys.modules[name])
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            # A task, unlike scattered data, is made again when the worker that held it dies.
            shared = self._client.submit(bytes, cloudpickle.dumps(work), key=f"work-{uuid4()}")
            pickled = [cloudpickle.dumps(item) for item in items]
            futures = self._client.map(_call_pickled, pickled, work=shared, pure=False)
        indices = {future.key: index for index, future in enumerate(futures)}
        try:
            for future in as_completed(futures, loop=self._client.loop):
                record(indices[future.key], future.result())
        except (KilledWorker, FutureCancelledError) as error:
            raise AbmError(
                f"The cluster could not finish the work: {error} Check that its scheduler is "
                "running and that its workers have enough memory."
            ) from error


@contextmanager
def connect(scheduler: str | None = None) -> Iterator[Executor]:
    """Yield the local executor, or one for the Dask scheduler at this address."""
    if scheduler is None:
        yield Executor()
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            '--scheduler needs Dask. In the clone, run: pip install ".[cluster]"'
        ) from None
    try:
        client = Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {scheduler}. Start one with `dask scheduler` and give "
            "the address that it prints, or leave out --scheduler."
        ) from error
    try:
        try:
            client.wait_for_workers(1, timeout=WORKER_SECONDS)
        except TimeoutError:
            raise InputError(
                f"The scheduler at {scheduler} has had no worker for {WORKER_SECONDS} seconds. "
                f"Start one with `dask worker {scheduler}`."
            ) from None
        yield Executor(client)
    finally:
        client.close()


def _call_pickled(item: bytes, work: bytes) -> Any:
    import cloudpickle

    return cloudpickle.loads(work)(cloudpickle.loads(item))

"""An executor on a Dask cluster. Nothing connects anywhere unless the user gives an address."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Executor, Future
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from .errors import InputError, require
from .version import __version__
from .work import thread_pool

CONNECT_SECONDS = 10


def open_executor(threads: int, scheduler: str) -> Executor:
    """The cluster at this address or, with no address, threads on this computer."""
    require(0 <= threads <= 1024, "THREADS must be between 0 and 1,024.")
    return ClusterExecutor(scheduler.strip()) if scheduler.strip() else thread_pool(threads)


@dataclass(frozen=True)
class _Shared:
    """A task with the model inside it. The wrapper keeps Dask from looking for futures in there."""

    task: Callable[..., Any]
    version: str


def _keep(shared: _Shared) -> _Shared:
    return shared


def _call(shared: _Shared, *arguments: Any) -> Any:
    require(
        shared.version == __version__, f"A worker has spvine {__version__}, but this computer has {shared.version}."
    )
    return shared.task(*arguments)


class ClusterExecutor(Executor):
    """Sends each distinct function once, and then only the chunks."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                "SCHEDULER needs the Python package 'distributed' (Dask). Install it, or leave SCHEDULER empty."
            ) from None
        try:
            self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (TypeError, ImportError) as error:
            # That is how Dask says that tls:// has no certificates, or that ucx:// has no library.
            raise InputError(
                f"Dask is not set up for an address like {address}: {error}. For tls://, name the certificates "
                "under distributed.comm.tls in Dask's configuration; or use the scheduler's tcp:// address."
            ) from None
        except (OSError, ValueError) as error:
            raise InputError(
                f"Cannot reach a Dask scheduler at {address}: {error}. Check the address, and that it runs."
            ) from None
        self._executor = self._client.get_executor(pure=False)
        self._shared: dict[int, tuple[Callable[..., Any], Any]] = {}
        self.chunks_in_flight = 4 * max(sum(self._client.nthreads().values()), 1)
        try:
            self._check_workers(address)
        except InputError:
            self.shutdown()
            raise

    def _check_workers(self, address: str) -> None:
        # A lambda travels by value, so a worker without spvine can still answer.
        versions = self._client.run(lambda: import_module("spvine").__version__, on_error="return")
        require(versions, f"The Dask scheduler at {address} has no workers. Start some with 'dask worker {address}'.")
        for worker, version in versions.items():
            found = f"spvine {version}" if isinstance(version, str) else "no working spvine"
            require(
                version == __version__,
                f"The worker {worker} has {found}, but this computer has {__version__}. Install the same version on "
                "every worker.",
            )

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        if id(fn) not in self._shared:
            # As a task, unlike scattered data, it is sent again by the scheduler if its worker dies.
            on_cluster = self._client.submit(_keep, _Shared(fn, __version__), pure=False)
            # Holding on to the function keeps its id from being reused.
            self._shared[id(fn)] = fn, on_cluster
        _, on_cluster = self._shared[id(fn)]
        future: Future[Any] = self._executor.submit(_call, on_cluster, *args)
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._executor.shutdown(wait=False)
        self._client.close()

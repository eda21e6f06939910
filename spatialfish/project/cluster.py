"""Putting a dask.distributed cluster behind `spatialfish.workers.spread`."""

import logging
import os
import warnings
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

import spatialfish
from spatialfish.errors import InputError, SpatialfishError
from spatialfish.workers import MAPPER, using

_CONNECT_SECONDS = 10
_WORKER_SECONDS = 60


@contextmanager
def on_cluster(scheduler: str | None) -> Iterator[None]:
    """Within this block, send cell totals, species and bootstrap trials to a cluster.

    Parameters
    ----------
    scheduler
        The address of a dask scheduler; ``"local"`` for a worker on each core of this machine; or
        None for no cluster.

    Examples
    --------
    The trials are the same wherever they run:

    >>> from spatialfish import fit_production, simulate_stock
    >>> annual = simulate_stock(index_sd=0.1).annual
    >>> with on_cluster("local"):
    ...     fit = fit_production(annual, bootstrap=20)
    >>> fit.trials.equals(fit_production(annual, bootstrap=20).trials)
    True
    """
    if scheduler is None:
        yield
        return
    try:
        import distributed
    except ImportError:
        raise InputError(
            "--scheduler needs dask, which is not installed.",
            'Install spatialfish with its extra: pip install ".[dask]" in its folder.',
        ) from None
    with ExitStack() as stack:
        address: Any = scheduler
        if scheduler == "local":
            address = stack.enter_context(
                distributed.LocalCluster(
                    host="127.0.0.1",
                    n_workers=os.cpu_count(),
                    threads_per_worker=1,
                    dashboard_address=None,
                    scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
                    silence_logs=logging.ERROR,
                )
            )
        try:
            client = stack.enter_context(distributed.Client(address, timeout=_CONNECT_SECONDS))
            client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except (OSError, ValueError) as error:
            raise InputError(
                f"No cluster with a worker answers at {scheduler}: {error}.",
                "Check the address and start the workers, or use --scheduler local.",
            ) from None
        _require_same_release(client)
        stack.enter_context(using(MAPPER, partial(_in_order, client)))
        yield


def _release() -> str:
    return spatialfish.__version__


def _require_same_release(client: Any) -> None:
    """Two releases could give a result that neither would give alone."""
    ours = _release()
    for worker, release in client.run(_release, on_error="return").items():
        if release != ours:
            raise InputError(
                f"The worker {worker} does not have spatialfish {ours}: {release}.",
                "Install the same release on every worker.",
            )


def _in_order(client: Any, function: Callable[[Any], Any], items: list[Any]) -> Iterator[Any]:
    """Yield results in order, with only a few tasks ahead, so that memory stays bounded.

    The scheduler gives the tasks of a lost worker to another.
    """
    from distributed import KilledWorker

    ahead = 4 * max(1, sum(client.nthreads().values()))
    running: deque[Any] = deque()
    try:
        for item in items:
            with warnings.catch_warnings():  # decoded or unpacked text has to go with its task
                warnings.filterwarnings("ignore", "Sending large graph")
                running.append(client.submit(_Task(function, item), pure=False))
            if len(running) >= ahead:
                yield _result(running.popleft())
        while running:
            yield _result(running.popleft())
    except KilledWorker as error:
        raise InputError(
            f"One task stopped several workers in turn, the last being {error.last_worker}.",
            "Give the workers more memory, or run without --scheduler.",
        ) from None


def _result(future: Any) -> Any:
    result, error = future.result()
    if error:
        raise error
    return result


class _Task:
    """A call that dask passes on whole, without looking for its own keys among the arguments."""

    def __init__(self, function: Callable[[Any], Any], item: Any) -> None:
        self.function, self.item = function, item

    def __call__(self) -> tuple[Any, SpatialfishError | None]:
        try:
            return self.function(self.item), None
        except SpatialfishError as error:  # if it were raised, the worker would log a traceback
            return None, error

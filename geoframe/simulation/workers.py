"""Run replicates in this process, on local cores, or on a Dask cluster."""

import multiprocessing
import os
import pkgutil
from collections.abc import Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, Executor, ProcessPoolExecutor
from contextlib import contextmanager
from importlib import import_module
from typing import Any

import numpy as np

from geoframe.arrays import Floats, Integers
from geoframe.errors import InputError, check_whole, listing, warn
from geoframe.progress import progress
from geoframe.simulation.trials import Trial
from geoframe.version import __version__

# A batch carries its own copy of the frame's arrays, so a design is cut into a bounded number.
_LEAST_BATCH = 100
_MOST_BATCHES = 64
_CONNECT_SECONDS = 5
_WORKER_SECONDS = 20
_MOST_WORKERS = 61  # Windows allows no more


def run_trials(trials: Sequence[Trial], seeds: Integers, executor: Executor | None) -> list[Floats]:
    """Each trial's outcomes, a row for each seed."""
    if executor is not None and not isinstance(executor, Executor):
        if not hasattr(executor, "get_executor"):
            raise InputError(
                f"executor: found a {type(executor).__name__}. Give a concurrent.futures "
                "executor, such as ProcessPoolExecutor() or Dask's client.get_executor()."
            )
        executor = executor.get_executor()
    batches = np.array_split(seeds, min(max(len(seeds) // _LEAST_BATCH, 1), _MOST_BATCHES))
    work = [(trial, batch) for trial in trials for batch in batches]
    total, done, outcomes = len(trials) * len(seeds), 0, []
    progress("Simulating", done, total)
    for outcome in (executor.map if executor else map)(_run_batch, work):
        outcomes.append(outcome)
        done += len(outcome)
        progress("Simulating", done, total)
    return np.split(np.concatenate(outcomes), len(trials))


def _run_batch(work: tuple[Trial, Integers]) -> Floats:
    trial, seeds = work
    return trial.run(seeds)


@contextmanager
def open_executor(workers: int, scheduler: str | None) -> Iterator[Executor | None]:
    """A Dask cluster's executor, a pool of local processes, or none for a single worker."""
    workers = check_whole("workers", workers, 1)
    if scheduler is not None and workers > 1:
        raise InputError(
            "Both workers and a scheduler are given. A Dask cluster brings its own workers, so "
            "give only one of them."
        )
    if scheduler is not None:
        with _cluster(scheduler) as executor:
            yield executor
    elif workers > 1:
        with _pool(workers) as executor:
            yield executor
    else:
        yield None


@contextmanager
def _pool(workers: int) -> Iterator[Executor]:
    most = min(os.cpu_count() or 1, _MOST_WORKERS)
    if workers > most:
        warn(f"workers: {workers} were asked for, but this machine can use {most}.")
    pool = ProcessPoolExecutor(min(workers, most), multiprocessing.get_context("spawn"))
    try:
        yield pool
    except BrokenExecutor:
        raise InputError(
            "A worker process ended before its work was done, perhaps for lack of memory. Run "
            "again with fewer workers."
        ) from None
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def _cluster(address: str) -> Iterator[Executor]:
    try:
        distributed = import_module("distributed")
    except ImportError:
        raise InputError(
            "A scheduler needs Dask, which is not installed. Install geoframe with its dask "
            "extra, or use workers on this machine."
        ) from None
    if not address.strip():  # given no address, Dask would start a cluster of its own
        raise InputError("scheduler: the address is empty. Give one such as tcp://HOST:8786.")
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f'Cannot reach a Dask scheduler at "{address}": {error}. Check that it is running, '
            "and give the address that it printed, such as tcp://HOST:8786."
        ) from None
    try:
        with client:
            _check_cluster(client, address)
            yield client.get_executor(pure=False)
    except CancelledError, distributed.KilledWorker, distributed.comm.CommClosedError:
        raise InputError(
            f'The Dask cluster at "{address}" stopped before the work was done. Look at its '
            "logs, and run again."
        ) from None


def _check_cluster(client: Any, address: str) -> None:
    """Refuse a cluster that would never finish, or that could give other numbers."""
    try:
        client.wait_for_workers(1, timeout=_WORKER_SECONDS)
    except TimeoutError:
        raise InputError(
            f'The Dask scheduler at "{address}" has no workers. Start one: dask worker {address}'
        ) from None
    question = pkgutil.resolve_name, "geoframe.version:__version__"
    try:
        found = {client.run_on_scheduler(*question), *client.run(*question).values()}
    except ImportError:
        found = {"none"}
    if others := found - {__version__}:
        raise InputError(
            f'The Dask cluster at "{address}" has geoframe version {listing(others)}. Install '
            f"{__version__} for its scheduler and every worker."
        )

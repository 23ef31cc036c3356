"""Local processes, and a real Dask scheduler and workers on loopback."""

import json
import os
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pandas as pd
import pytest

import geoframe as gf
from geoframe.progress import listening
from geoframe.simulation import workers
from geoframe.simulation.populations import Clumps
from geoframe.simulation.workers import open_executor

LOOPBACK = "127.0.0.1"


def simulate(frame, executor, replicates=200):
    return gf.simulate(
        frame,
        Clumps(0.5),
        20,
        method=["grts", "network"],
        non_response=0.1,
        replicates=replicates,
        seed=3,
        executor=executor,
    ).replicates


@contextmanager
def dask(*arguments):
    # Dask serves health pages even without a dashboard, so they too are kept to loopback.
    options = ["--host", LOOPBACK, "--no-dashboard", "--dashboard-address", f"{LOOPBACK}:0"]
    process = subprocess.Popen(
        [sys.executable, "-m", "dask", *map(str, arguments), *options],
        env={**os.environ, "PYTHONPATH": str(Path(gf.__file__).parent.parent)},
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    try:
        yield process
    finally:
        process.kill()
        process.wait()


@pytest.fixture
def cluster(tmp_path):
    """A scheduler's process and address, and a function that starts a worker for it."""
    pytest.importorskip("distributed")
    note = tmp_path / "scheduler.json"
    with ExitStack() as stack:
        scheduler = stack.enter_context(dask("scheduler", "--port", 0, "--scheduler-file", note))
        deadline = time.monotonic() + 120
        while not (note.exists() and note.read_text().rstrip().endswith("}")):
            assert scheduler.poll() is None and time.monotonic() < deadline
            time.sleep(0.1)
        address = json.loads(note.read_text())["address"]
        options = ["--no-nanny", "--nthreads", 1, "--local-directory", tmp_path]
        yield scheduler, address, lambda: stack.enter_context(dask("worker", address, *options))


def wait_for(address, count):
    from distributed import Client

    with Client(address, set_as_default=False) as client:
        client.wait_for_workers(count, timeout=120)


def ending(process, after):
    """Listens to progress, and ends the process once that many replicates are in."""

    def listen(task, done, total):
        if task == "Simulating" and after <= done < total and process.poll() is None:
            process.kill()
            process.wait()

    return listening(listen)


def test_local_processes_give_the_same_results(frame):
    with open_executor(2, None) as executor:
        split = simulate(frame, executor)

    pd.testing.assert_frame_equal(split, simulate(frame, None), check_exact=True)


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_same_results(frame, cluster, geoframe, basin):
    _, address, start_worker = cluster
    doomed, _ = start_worker(), start_worker()
    wait_for(address, 2)

    with open_executor(1, address) as executor, ending(doomed, after=200):
        split = simulate(frame, executor, 800)

    assert doomed.poll() is not None
    pd.testing.assert_frame_equal(split, simulate(frame, None, 800), check_exact=True)

    basin.to_file("streams.gpkg")
    command = ["simulate", "streams.gpkg", "--empty-share", 0.5, "--n", 9, "--replicates", 200]
    geoframe(*command, "--seed", 1, "-o", "here")
    geoframe(*command, "--seed", 1, "-o", "there", "--scheduler", address)
    for name in ("simulation.csv", "replicates.csv"):
        assert Path("here", name).read_bytes() == Path("there", name).read_bytes()


def test_a_cluster_that_cannot_do_the_work_is_an_error(frame, cluster, monkeypatch):
    scheduler, address, start_worker = cluster
    monkeypatch.setattr(workers, "_WORKER_SECONDS", 0.2)
    with pytest.raises(gf.InputError, match="has no workers"), open_executor(1, address):
        pass

    start_worker()
    wait_for(address, 1)
    with monkeypatch.context() as patch:
        patch.setattr(workers, "__version__", "99")
        with pytest.raises(gf.InputError, match="Install 99"), open_executor(1, address):
            pass

    with (
        pytest.raises(gf.InputError, match="stopped before the work was done"),
        open_executor(1, address) as executor,
        ending(scheduler, after=100),
    ):
        simulate(frame, executor, 2000)


def test_an_unreachable_scheduler_is_a_clear_error(geoframe, basin, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(workers, "_CONNECT_SECONDS", 1)
    basin.to_file("streams.gpkg")
    with socket.socket() as closed:
        closed.bind((LOOPBACK, 0))  # held and never listening, so that nothing else can answer
        address = f"tcp://{LOOPBACK}:{closed.getsockname()[1]}"
        command = ["simulate", "streams.gpkg", "--empty-share", 0.5, "--n", 9]
        result = geoframe(*command, "--scheduler", address, status=2)

    assert f'Cannot reach a Dask scheduler at "{address}"' in result.stderr
    assert not Path("simulation").exists()


@pytest.mark.parametrize(
    ("count", "address", "message"),
    [(0, None, "1 or more"), (2, "", "only one of them"), (1, " ", "address is empty")],
)
def test_bad_choices_of_workers_are_refused(count, address, message):
    with pytest.raises(gf.InputError, match=message), open_executor(count, address):
        pass

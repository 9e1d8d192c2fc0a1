"""Work that is shared out gives the same results as one process."""

import multiprocessing
import os
import signal
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import odeclaim
from support import LOGISTIC

TEXT = LOGISTIC + "claim safe: positive\nclaim wrong: Empty is stable"
MODEL = odeclaim.loads(TEXT)
RATES = np.linspace(0.01, 2, 30_001)


def work(executor):
    runs = MODEL.ensemble(params={"h": RATES}, points=3, executor=executor)
    sweep = MODEL.sweep(sobol={"h": (0.01, 2)}, size=9_000, summaries=["max", "outcome"], executor=executor)
    verdicts = [(result.verdict, result.witness) for result in MODEL.check(executor=executor)]
    return runs.final.tolist(), runs.samples.tolist(), [column.tolist() for column in sweep.columns], verdicts


@pytest.fixture(scope="module")
def alone():
    return work(None)


@pytest.fixture
def cluster(tmp_path):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": str(tmp_path / "dask")}
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            **options,
        ) as made,
        distributed.Client(made) as client,
    ):
        yield client


def test_threads(alone):
    with ThreadPoolExecutor(2) as executor:
        assert work(executor) == alone


def test_processes(alone):
    with ProcessPoolExecutor(2, mp_context=multiprocessing.get_context("spawn")) as executor:
        assert work(executor) == alone


class Stopping:
    """An executor that kills a worker which holds some of the work, once a few parts are on their way."""

    def __init__(self, client):
        self._client, self._executor = client, client.get_executor(pure=False)
        self._futures = []
        self.stopped = None

    def submit(self, *call):
        self._futures.append(self._executor.submit(*call))
        if len(self._futures) == 8:
            self._futures[0].result()
            pids = self._client.run(os.getpid)
            self._futures += [self._executor.submit(*call) for _ in range(2)]
            self.stopped = next(iter(pids))
            os.kill(pids[self.stopped], signal.SIGKILL)
        return self._futures[-1]


def test_a_dask_cluster_that_loses_a_worker(alone, cluster, cli):
    executor = Stopping(cluster)
    assert work(executor) == alone
    assert executor.stopped not in cluster.scheduler_info()["workers"]

    Path("m.model").write_text(TEXT)
    for line in ("sweep m.model --vary h=0.1:2:5000", "check m.model"):
        assert cli(f"{line} --scheduler {cluster.scheduler.address}") == cli(line)


def test_an_executor_that_fails_gives_a_clear_error():
    executor = ProcessPoolExecutor(
        1, mp_context=multiprocessing.get_context("spawn"), initializer=os._exit, initargs=(1,)
    )
    with executor, pytest.raises(odeclaim.OdeclaimError, match="the executor failed"):
        MODEL.ensemble(params={"h": [0.1, 0.2]}, executor=executor)

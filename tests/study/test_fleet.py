import os
import signal
import threading
import time

import psutil
import pytest
from distributed import Client, LocalCluster

import tailrace as tr
from tests.study.plants import contents, write_plant


@pytest.fixture(scope="module")
def fleet(tmp_path_factory):
    """Four plants, and their results from one process."""
    root = tmp_path_factory.mktemp("fleet")
    studies = [write_plant(root / f"plant{n}", f"Plant {n}", n) for n in range(4)]
    assert not tr.run_studies(studies, root / "out", workers=1).failed
    return studies, contents(root / "out")


def test_local_cores_give_the_same_files_though_a_worker_is_killed(fleet, tmp_path):
    studies, expected = fleet
    killed = []

    def kill_one(share, _):
        if share > 0.5 and not killed:
            workers = [
                p for p in psutil.Process().children() if "LokyProcess" in " ".join(p.cmdline())
            ]
            killed.append(workers[0].kill())

    tr.run_studies(studies, tmp_path, workers=2, progress=kill_one)
    assert killed
    assert contents(tmp_path) == expected


def test_a_cluster_gives_the_same_files_though_a_worker_is_killed(fleet, tmp_path):
    studies, expected = fleet
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with (
        LocalCluster(**options, local_directory=tmp_path / "dask") as cluster,
        Client(cluster) as client,
    ):
        pids, killed = client.run(os.getpid), []

        def kill_a_busy_worker():
            for _ in range(3000):
                if busy := [worker for worker, jobs in client.processing().items() if jobs]:
                    os.kill(pids[busy[0]], getattr(signal, "SIGKILL", signal.SIGTERM))
                    return killed.append(busy[0])
                time.sleep(0.02)
            return None

        killer = threading.Thread(target=kill_a_busy_worker)
        killer.start()
        tr.run_studies(studies, tmp_path / "out", scheduler=cluster.scheduler_address)
        killer.join()
    assert killed
    assert contents(tmp_path / "out") == expected

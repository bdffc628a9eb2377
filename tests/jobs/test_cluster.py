"""The same units of work on a Dask cluster of worker processes."""

import os
import pickle
import signal

import pytest
from distributed import Client, LocalCluster

import jobs.update
from tests.support.mail_server import free_port
from tests.support.small_system import small_settings
from tests.support.snapshots import assert_same_results

pytestmark = pytest.mark.long


@pytest.mark.filterwarnings("ignore::UserWarning:distributed")
def test_a_cluster_gives_a_local_runs_figures_even_when_a_worker_is_killed(make_site, small_site, monkeypatch):
    site = make_site(copy_of=small_site)
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        site.configure(small_settings(more=f'[cluster]\nscheduler = "{cluster.scheduler_address}"'))
        workers, killed, run_tasks = client.run(os.getpid), [], jobs.update.run_tasks

        def inspected(tasks):
            for task in tasks:
                assert site.url.database.encode() not in pickle.dumps(task)
                yield task

        def kill_a_busy_worker(tasks, *rest):
            for result in run_tasks(inspected(tasks), *rest):
                if not killed:
                    killed.append(max(workers, key=lambda address: len(client.processing()[address])))
                    os.kill(workers[killed[0]], signal.SIGKILL)
                yield result

        monkeypatch.setattr(jobs.update, "run_tasks", kill_a_busy_worker)
        site.run("update", "--rebuild")
        assert killed[0] not in client.nthreads()
    assert_same_results(small_site, site)


def test_an_absent_cluster_is_an_error_that_names_the_setting(make_site, small_site):
    site = make_site(copy_of=small_site)
    site.configure(small_settings(more=f'[cluster]\nscheduler = "tcp://127.0.0.1:{free_port()}"\ntimeout_seconds = 1'))
    assert "cluster.scheduler" in site.run("update", "--rebuild", expect=1).err

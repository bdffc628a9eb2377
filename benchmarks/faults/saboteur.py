"""The faults. Each is counted when it strikes, and not when it is planned."""

import os
import signal
import subprocess
import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from email.message import EmailMessage
from functools import cached_property, partial

from distributed import Client, LocalCluster

from benchmarks.faults.replay import Replay
from tests.support.stand_in import FAULTS, Reply, Request
from tests.support.waiting import kill_embedded_server

OF_A_RUN = ("job killed", "PostgreSQL killed", "connections cut", "disk full", "worker killed")
OF_MAIL = ("451 Try later", "554 Refused", "drop", "drop_after", "job killed as it is taken")
OF_THE_WEBHOOK = ("500", "429", "413", "cut after it is taken")
OF_THE_SOURCE = ("404", "500", "cut", "html", "empty", "layout")


class Saboteur:
    """The faults in `mail`, `webhook` and `source` each wait for the next request of their kind."""

    def __init__(self, replay: Replay) -> None:
        self.mail: list[str] = []
        self.webhook: list[str] = []
        self.source: list[str] = []
        self.struck: Counter[str] = Counter()
        self.tracebacks: list[str] = []
        self._replay, self._ballast = replay, replay.site.folder / "ballast"
        self._job: subprocess.Popen
        replay.mailbox.gateway = self._meet_mail
        replay.web.routes = {"/hook": self._meet_post, "/prices.csv": self._meet_fetch}

    def run_job(self, fault: str | None = None, after_bytes: int = 0) -> int:
        """Run the daily job once, with a fault when it has exchanged so much with the database. Gives its exit code."""
        replay = self._replay
        on_cluster = fault == "worker killed"
        replay.configure(f'[cluster]\nscheduler = "{self._cluster.scheduler.address}"' if on_cluster else "")
        actions: dict[str | None, Callable[[], None]] = {
            "job killed": self._kill_job,
            "PostgreSQL killed": partial(kill_embedded_server, replay.site),
            "connections cut": replay.relay.cut,
            "disk full": self._fill_disk,
        }
        if action := actions.get(fault):
            replay.relay.after(after_bytes, lambda: (self.struck.update([fault]), action()))
        with replay.start_job() as self._job:
            if on_cluster:
                self._kill_a_busy_worker()
            output = self._job.communicate()[0]
        replay.relay.after(0)
        self._ballast.unlink(missing_ok=True)
        self.tracebacks += [f"{fault}: {output}"] * ("Traceback" in output)
        return self._job.returncode

    def close(self) -> None:
        if "_cluster" in vars(self):
            cluster = self._cluster.cluster
            self._cluster.close()
            cluster.close()

    @cached_property
    def _cluster(self) -> Client:
        options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
        return Client(LocalCluster(n_workers=1, threads_per_worker=1, **options), set_as_default=False)

    def _kill_a_busy_worker(self) -> None:
        self._cluster.wait_for_workers(1)
        (worker,) = self._cluster.run(os.getpid).values()
        while self._job.poll() is None:
            if any(self._cluster.processing().values()):
                os.kill(worker, signal.SIGKILL)
                self.struck["worker killed"] += 1
                return
            time.sleep(0.02)

    def _kill_job(self) -> None:
        self._job.kill()

    def _fill_disk(self) -> None:
        with suppress(OSError), self._ballast.open("wb", buffering=0) as stream:
            while True:
                stream.write(bytes(1 << 20))

    def _next(self, waiting: list[str], what: str) -> str | None:
        if not waiting:
            return None
        self.struck[f"{what}: {waiting[0]}"] += 1
        return waiting.pop(0)

    def _meet_mail(self, _message: EmailMessage) -> None:
        fault = self._next(self.mail, "mail")
        if fault == "job killed as it is taken":
            self._kill_job()
            fault = None
        self._replay.mailbox.on_data = fault

    def _meet_post(self, request: Request) -> Reply | bytes:
        fault = self._next(self.webhook, "webhook")
        if fault and fault.isdigit():
            return Reply(status=int(fault))
        return Reply(self._replay.take_post(request), manner="hang up" if fault else "whole")

    def _meet_fetch(self, _request: Request) -> Reply | bytes:
        fault = self._next(self.source, "source")
        return FAULTS[fault][0] if fault else self._replay.serve_prices()

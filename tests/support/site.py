"""A monitor's folder and database, driven as a user drives them."""

import io
import os
import signal
import subprocess
import sys
from contextlib import chdir, contextmanager, redirect_stderr, redirect_stdout
from dataclasses import dataclass
from email import message_from_bytes, policy
from pathlib import Path
from typing import ClassVar
from unittest.mock import patch

import pandas as pd

from jobs.cli import main
from monitor.store.context import Context
from monitor.store.database import connect


@dataclass
class Outcome:
    code: int
    out: str
    err: str


class Site:
    """With `url` None it uses the folder's own embedded server."""

    def __init__(self, folder, url):
        self.folder = Path(folder)
        self.folder.mkdir(parents=True, exist_ok=True)
        (self.folder / "monitor.toml").touch()
        self.url = url
        self.environment = {"MONITOR_DATABASE_URL": url.render_as_string(hide_password=False)} if url else {}

    def configure(self, text):
        self.write("monitor.toml", text)

    def write(self, name, content):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    def run(self, *arguments, expect=0):
        """Run `monitor ARGUMENTS` in this process. `expect=None` takes any exit code."""
        out, err, code = io.StringIO(), io.StringIO(), 0
        with patch.dict(os.environ, self.environment), chdir(self.folder), redirect_stdout(out), redirect_stderr(err):
            try:
                main([str(argument) for argument in arguments])
            except SystemExit as stop:
                code = stop.code or 0
        assert "Traceback" not in err.getvalue(), err.getvalue()
        assert expect is None or code == expect, f"exit code {code}\n{out.getvalue()}\n{err.getvalue()}"
        return Outcome(code, out.getvalue(), err.getvalue())

    def spawn(self, *arguments, **options):
        """Start `monitor ARGUMENTS` as a process of its own."""
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True, **options}
        command = [sys.executable, "-m", "jobs", *map(str, arguments)]
        return subprocess.Popen(command, cwd=self.folder, env={**os.environ, **self.environment}, **options)

    @contextmanager
    def context(self):
        with patch.dict(os.environ, self.environment):
            context = Context(self.folder)
            try:
                yield context
            finally:
                context.close()

    def rows(self, query, **parameters):
        """Run SQL, with parameters written %(name)s, and commit."""
        return self._execute(query, parameters)[1]

    def value(self, query, **parameters):
        return self.rows(query, **parameters)[0][0]

    def frame(self, query, **parameters):
        columns, rows = self._execute(query, parameters)
        return pd.DataFrame(rows, columns=columns)

    def outbox(self):
        paths = sorted((self.folder / "outbox").glob("*.eml"))
        return [message_from_bytes(path.read_bytes(), policy=policy.default) for path in paths]

    def _execute(self, query, parameters):
        with self._engine() as engine, engine.begin() as connection:
            result = connection.exec_driver_sql(query, parameters, execution_options={"no_parameters": not parameters})
            return (list(result.keys()), [tuple(row) for row in result]) if result.returns_rows else ([], [])

    @contextmanager
    def _engine(self):
        """Connecting takes longer than most queries, so the shared server's databases keep a connection each."""
        if self.url not in Server.kept:
            with self.context() as context:
                yield context.engine
            return
        Server.kept[self.url] = Server.kept[self.url] or connect(self.url)
        yield Server.kept[self.url]


class Server:
    """Hands out fresh databases on a running PostgreSQL."""

    # By address, the engine that the tests' own queries use, once there is one.
    kept: ClassVar[dict] = {}

    def __init__(self, url):
        self.url = url
        self.engine = connect(url).execution_options(isolation_level="AUTOCOMMIT")
        self._count = 0

    def create_database(self, template="template1"):
        self._count += 1
        name = f"test_{os.getpid()}_{self._count}"
        self._disconnect(self.url.set(database=template))
        self.execute(f"CREATE DATABASE {name} TEMPLATE {template}")
        if template != "template1":
            self.kept[self.url.set(database=name)] = None
        return self.url.set(database=name)

    def drop_database(self, url):
        self._disconnect(url)
        self.execute(f"DROP DATABASE {url.database} WITH (FORCE)")

    def _disconnect(self, url):
        if engine := self.kept.get(url):
            engine.dispose()

    def execute(self, statement):
        with self.engine.connect() as connection:
            connection.exec_driver_sql(statement)


@contextmanager
def scheduler(site):
    with site.spawn("schedule") as process:
        try:
            assert any("Scheduler started" in line for line in process.stdout)
            yield process
        finally:
            process.send_signal(signal.SIGTERM)
        output = process.stdout.read()
    assert process.returncode == 0, output
    assert "Scheduler stopped" in output
    assert "Traceback" not in output

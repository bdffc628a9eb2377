"""The wheel, and the files for Docker."""

import os
import subprocess
import sys
import zipfile
from email import message_from_bytes, policy
from pathlib import Path

import pytest
import yaml

from monitor.catalog import FAMILIES
from monitor.settings import read_settings
from tests.support.site import Site

pytestmark = pytest.mark.long

ROOT = Path(__file__).resolve().parents[1]


def test_the_demo_runs_from_a_built_wheel(tmp_path):
    subprocess.run([sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", tmp_path, ROOT], check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "installed")
    assert (tmp_path / "installed" / "monitor" / "py.typed").exists()
    code = "import monitor.files.bundled as found, jobs.cli; print(found.TEMPLATES); jobs.cli.main(['demo', 'my demo'])"
    environment = {**os.environ, "PYTHONPATH": str(tmp_path / "installed")}
    site = Site(tmp_path / "my demo", None)
    (site.folder / "monitor.toml").unlink()
    try:
        output = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, env=environment, text=True)
        assert output.startswith(str(tmp_path / "installed"))
        (bulletin,), (email,) = site.folder.glob("bulletins/2*.html"), site.folder.glob("outbox/*.eml")
        assert str(bulletin) in output
        assert str(email) in output
        assert "simulated" in bulletin.read_text().lower()
        assert "simulated" in message_from_bytes(email.read_bytes(), policy=policy.default)["Subject"].lower()
        assert site.value("SELECT count(*) FROM risk.alerts WHERE resolved_on IS NULL") > 0
        families = site.rows("SELECT DISTINCT family FROM risk.measures JOIN risk.catalog USING (measure)")
        assert {family for (family,) in families} == set(FAMILIES)
        site.run("status")
    finally:
        site.run("db", "stop")


def test_the_compose_file_fits_the_schema_and_exposes_nothing():
    path = ROOT / "docker-compose.yml"
    subprocess.run(
        [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec", path], check=True
    )
    services = yaml.safe_load(path.read_text())["services"]
    assert all(port.startswith("127.0.0.1:") for service in services.values() for port in service.get("ports", ()))
    assert services["database"]["environment"]["POSTGRES_PASSWORD"].startswith("${POSTGRES_PASSWORD:?")
    assert read_settings(ROOT / "docker" / "site" / "monitor.toml").email.host in services

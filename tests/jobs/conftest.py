import pytest

from tests.support.small_system import WATCHED, load, small_frames


@pytest.fixture(scope="session")
def running(make_template):
    """A small monitor whose daily job has run once, through 2025-09-15, and mailed its alerts."""
    site = make_template()
    site.configure(WATCHED)
    load(site, small_frames(through="2025-09-15"))
    site.run("daily")
    return site

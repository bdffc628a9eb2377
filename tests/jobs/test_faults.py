import pytest

from benchmarks.faults.campaign import run_campaign
from tests.support.real_data import needs_real_data

pytestmark = pytest.mark.long


@needs_real_data
def test_one_day_of_the_campaign_of_faults():
    outcome = run_campaign("2023-03-09", "2023-03-09", seed=1)
    assert outcome.struck.total() >= 8 and outcome.notices > 0 and outcome.digests == 1

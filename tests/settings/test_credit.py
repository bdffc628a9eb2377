import pytest

from monitor.errors import MonitorError
from monitor.settings import parse_settings


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[dip]\nlgd = 1.0", "dip.lgd"),
        ("[dip]\nlgd = 0.2\nthreshold = 0.4", "dip: threshold must be below 0.4"),
        ('[sovereign]\ncopula = "normal"', "sovereign.copula: .*'student_t'"),
        ("[sovereign]\nentities = []", "sovereign.entities: is empty"),
        ("[sovereign]\ncandidates = []", "sovereign.candidates: is empty"),
        ('[sovereign]\ncopula = "bb1"\ncandidates = ["frank"]', "sovereign: set either"),
        ('[sovereign]\nweights = "gdp"', "sovereign.weights: must be"),
        ("[sovereign]\nweights = { DE = -1 }", "sovereign.weights: the weight of DE"),
        ("[sovereign]\nweights = { DE = true }", "sovereign.weights: the weight of DE"),
        ("[sovereign]\nweights = { DE = nan }", "sovereign.weights: the weight of DE"),
        ("[sovereign]\nweights = { DE = 0 }", "sovereign.weights: needs a country"),
        ("[sovereign]\nweights = { DE = 1, de = 2 }", "sovereign.weights: names a country twice"),
    ],
)
def test_a_bad_value_names_its_key(text, message):
    with pytest.raises(MonitorError, match=message):
        parse_settings(text)


def test_countries_match_in_any_letter_case_and_a_fixed_copula_is_the_only_one_eligible():
    sovereign = parse_settings('[sovereign]\ncopula = "frank"\nweights = { de = 2, FR = 1.5 }').sovereign
    assert sovereign.weights == {"DE": 2.0, "FR": 1.5}
    assert sovereign.eligible == ("frank",)

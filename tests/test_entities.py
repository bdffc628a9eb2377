"""One lookup for every command that takes an entity."""

from datetime import date

import pytest

from monitor.errors import MonitorError
from monitor.inputs.entities import Directory, Entity

COMMANDS = {
    "explain": ["explain"],
    "silence": ["alerts", "silence", "--until", "2099-01-01", "--entity"],
    "event": ["study", "event", "--date", "2025-09-15", "--entity"],
    "stress": ["study", "stress", "--entity"],
    "issues": ["issues", "list"],
}


@pytest.mark.parametrize("command", COMMANDS)
def test_a_command_takes_a_full_name_and_refuses_a_wrong_one(make_site, small_site, command):
    site = make_site(copy_of=small_site)
    by_name, by_code = (site.run(*COMMANDS[command], name).out for name in ("osselby  union bank", "OSSE"))
    assert by_name.replace(" 1", " 2").replace("-1/", "-2/") == by_code.replace(" 1", " 2").replace("-1/", "-2/")
    assert "no entity 'Oselby Union'. Did you mean OSSE?" in site.run(*COMMANDS[command], "Oselby Union", expect=1).err


def test_a_code_comes_before_an_alias_and_a_shared_name_means_nobody():
    directory = Directory(
        [
            {"code": "A", "name": "Twin", "aliases": ["B", "a.de"], "country": "DE"},
            {"code": "B", "name": "Twin", "country": float("nan")},
            {"code": "C", "name": "A"},
        ]
    )
    found = [directory.find(name) for name in ("b", "A.DE", "a", "twin", "system", "COUNTRY:de")]
    assert found == ["B", "A", "A", None, "SYSTEM", "country:DE"]
    with pytest.raises(MonitorError, match="A and B are all called 'twin'"):
        directory.require("twin")


def test_groups_and_countries_follow_each_entitys_latest_row():
    directory = Directory(
        [
            {"code": "A", "country": "DE", "group": "big"},
            {"code": "A", "country": "FR", "group": "big", "valid_from": date(2020, 1, 1)},
            {"code": "B", "country": "DE"},
            {"code": "FR", "kind": "sovereign", "name": "The French Republic"},
            {"code": "DE", "kind": "sovereign", "name": "DE"},
        ]
    )
    directory.add(Entity("C", country="DE"))
    within = [directory.within(total) for total in ("country:DE", "country:FR", "group:big", "group:none", "SYSTEM")]
    assert within == [["B", "C"], ["A"], ["A"], [], ["A", "B", "DE", "FR", "C"]]
    assert [directory.country(code) for code in ("FR", "DE", "XX")] == ["The French Republic", "Germany", "XX"]

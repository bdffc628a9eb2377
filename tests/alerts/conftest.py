import pytest

from tests.support.mail_server import Mailbox
from tests.support.sample_series import RULE, check, day, put_leverage
from tests.support.stand_in import StandIn


@pytest.fixture
def mailbox():
    return Mailbox()


@pytest.fixture
def web():
    with StandIn() as stand_in:
        yield stand_in


@pytest.fixture
def owe(site, mailbox):
    """Makes one alert owed to two recipients, with a bulletin to attach and more keys for [email]."""

    def make(keys="", security="none", name="BANK"):
        site.configure(mailbox.settings(security, keys) + RULE)
        put_leverage(site, BANK=[11])
        site.rows("UPDATE store.entities SET name = %(name)s", name=name)
        site.write(f"bulletins/{day(0)}.html", "<html>" + "A bulletin. " * 20_000)
        check(site, 0, send=False)

    return make

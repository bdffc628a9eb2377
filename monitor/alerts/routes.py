"""Who is told of what. Raising an alert knows nothing of this."""

from collections.abc import Iterable

from monitor.alerts import webhook
from monitor.alerts.watched import watched_by
from monitor.inputs.entities import Directory
from monitor.settings import Settings
from monitor.settings.alerts import Rule
from monitor.settings.email import bare_address

# Whom a message in outbox/ is for, when the settings name nobody.
DEFAULT_RECIPIENT = "analyst@localhost"


class Routes:
    """The recipients of alerts, with the firms in the groups that a `directory` gives them."""

    def __init__(self, settings: Settings, directory: Directory) -> None:
        self._general = settings.email.to
        self._teams = [(team.to, watched_by(team, directory)) for team in settings.teams]

    def of_alert(self, rule: Rule, entity: str) -> list[str]:
        """Return the rule's own recipients and the teams that watch the entity, or failing those the general ones."""
        teams = [address for addresses, watched in self._teams if entity in watched for address in addresses]
        return _with_the_webhook([*rule.to, *teams] or self._general)


def told_of_problems(settings: Settings) -> list[str]:
    """Return the general recipients, or failing those everybody."""
    return _with_the_webhook(settings.email.to) if settings.email.to else everybody(settings)


def everybody(settings: Settings) -> list[str]:
    """Return every recipient that the settings name."""
    own = [*(rule.to for rule in settings.rules), *(team.to for team in settings.teams)]
    return _with_the_webhook([*settings.email.to, *(address for addresses in own for address in addresses)])


def distinct_addresses(addresses: Iterable[str]) -> list[str]:
    """Return each address once, however it was written, or else the default one."""
    return sorted({bare_address(address).lower() for address in addresses}) or [DEFAULT_RECIPIENT]


def _with_the_webhook(addresses: Iterable[str]) -> list[str]:
    """Add the webhook, which hears of everything."""
    return distinct_addresses(addresses) + ([webhook.WEBHOOK] if webhook.is_set() else [])

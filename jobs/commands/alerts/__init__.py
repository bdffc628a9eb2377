"""`alerts`. Its commands are in three modules, so that the quick ones don't wait for pandas."""

from jobs.commands import lazy_group

_COMMANDS = {
    "list": ("alerts.records:list_alerts", "Show the alerts that are firing."),
    "send": ("alerts.send:send", "Deliver the waiting mail now, whatever its back-off."),
    "replay": (
        "alerts.trials:replay",
        "Show what rules would have sent over a past period, with counts by year. Sends and stores nothing.",
    ),
    "score": (
        "alerts.trials:score",
        "Show how well each rule warned of past failures and crashes, and chart each failed firm's run-up.",
    ),
    "silence": (
        "alerts.records:silence",
        "Mute alerts until a date. They are still recorded, and mailed afterwards if still firing.",
    ),
    "ack": ("alerts.records:ack", "Record that someone has seen an alert, or one of the monitor's own problems."),
    "test-email": (
        "alerts.trials:test_email",
        "Send a message as heavy as a real one, to prove the mail settings and the webhook.",
    ),
}
alerts = lazy_group(_COMMANDS)

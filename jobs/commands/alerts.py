"""`alerts`: showing, sending, replaying, scoring, silencing and acknowledging."""

import getpass
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Annotated

import typer

from jobs.commands.common import AsCsv, date_option, open_context, print_table
from jobs.console import warn
from monitor.errors import MonitorError
from monitor.text.words import one_line

alerts = typer.Typer(help="Show, send, replay, score, silence and acknowledge alerts.", no_args_is_help=True)


RulesFile = Annotated[Path | None, typer.Option(metavar="FILE", help="A TOML file of other [[alerts]].")]


def register(app: typer.Typer) -> None:
    app.add_typer(alerts, name="alerts")


@alerts.command("list")
def list_alerts(
    invocation: typer.Context,
    everything: Annotated[bool, typer.Option("--all", help="Include those that have resolved.")] = False,
    as_csv: AsCsv = False,
) -> None:
    """Show the alerts that are firing."""
    from monitor.alerts import queries

    with open_context(invocation).engine.connect() as connection:
        print_table(*queries.list_alerts(connection, everything), as_csv=as_csv)


@alerts.command()
def send(
    invocation: typer.Context,
    cancel: Annotated[int | None, typer.Option(metavar="ID", help="Give up on this message instead.")] = None,
) -> None:
    """Deliver the waiting mail now, whatever its back-off."""
    from jobs.mail import queue_mail, send_mail
    from monitor.alerts.queries import cancel_message

    context = open_context(invocation)
    context.require_ownership()
    with context.engine.connect() as connection:
        if cancel is not None:
            if not cancel_message(connection, cancel):
                raise MonitorError(f"No message {cancel} is waiting. `monitor status` shows those that are.")
            connection.commit()
            print(f"Message {cancel} will not be sent.")
            return
        queue_mail(context, connection)
    attempts = send_mail(context)
    if not attempts:
        print("No mail is waiting.")
    if not all(attempt.sent for attempt in attempts):
        raise typer.Exit(1)


@alerts.command()
def replay(
    invocation: typer.Context,
    start: Annotated[date | None, date_option("--from", help="First day. Default: the start of history.")] = None,
    end: Annotated[date | None, date_option("--through", "--to", help="Last day. Default: the latest.")] = None,
    rules: RulesFile = None,
    as_csv: AsCsv = False,
) -> None:
    """Show what rules would have sent over a past period, with counts by year. Sends and stores nothing."""
    from monitor.alerts.replay import count_by_year
    from monitor.alerts.replay import replay as replay_rules
    from monitor.settings import read_settings

    if start and end and start > end:
        raise MonitorError(f"--from {start} is after --through {end}.")
    context = open_context(invocation)
    tried = read_settings(rules) if rules else context.settings
    with context.engine.connect() as connection:
        found = replay_rules(connection, tried.rules, end)
    start = start or date.min
    shown = [row for row in found.itertuples(index=False) if (row.resolved_on or date.max) >= start]
    print_table(list(found.columns), shown, as_csv)
    if not as_csv:
        print()
        print_table(["year", "rule", "fired", "days_with_new_alerts", "resolved"], count_by_year(found, start))


@alerts.command()
def score(
    invocation: typer.Context,
    rules: RulesFile = None,
    failures: Annotated[
        Path | None, typer.Option(metavar="FILE", help="More failures, in a file with the columns entity and date.")
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Default: studies/alert-scores.")] = None,
    as_csv: AsCsv = False,
) -> None:
    """Show how well each rule warned of past failures and crashes, and chart each failed firm's run-up."""
    from jobs.studies import score_alerts
    from monitor.settings import read_settings
    from monitor.studies.result import plain_rows
    from monitor.text.formats import plain

    context = open_context(invocation)
    result, report = score_alerts(context, (read_settings(rules) if rules else context.settings).rules, failures, out)
    scores, leads = result.tables["rules"], result.tables["failures"]
    if as_csv:
        print_table(list(scores), plain_rows(scores), as_csv=True)
    else:
        rounded = (
            [Decimal(plain(cell, 3)) if isinstance(cell, float) else cell for cell in row] for row in plain_rows(scores)
        )
        print_table(list(scores), rounded)
    if len(leads) and not as_csv:
        print("\nTrading days for which each rule had been firing before each failure:")
        wide = leads.pivot(index=["date", "entity", "what"], columns="rule", values="lead")[
            scores["rule"]
        ].reset_index()
        print_table(list(wide), plain_rows(wide))
    for line in (*result.notes, f"Report, with charts: {report}"):
        warn(one_line(line))


@alerts.command()
def silence(
    invocation: typer.Context,
    rule: Annotated[str | None, typer.Option(help="A rule's name. Default: all rules.")] = None,
    entity: Annotated[str | None, typer.Option(help="An entity's code, alias or name. Default: all entities.")] = None,
    until: Annotated[date | None, date_option("--until", help="The last trading day to mute.")] = None,
    reason: Annotated[str | None, typer.Option(help="Why, for the record.")] = None,
    show: Annotated[bool, typer.Option("--list", help="Show the silences in force instead.")] = False,
    lift: Annotated[int | None, typer.Option(metavar="ID", help="End this silence instead.")] = None,
) -> None:
    """Mute alerts until a date. They are still recorded, and mailed afterwards if still firing."""
    from monitor.alerts import queries
    from monitor.store.lookups import read_directory

    context = open_context(invocation)
    with context.engine.begin() as connection:
        checked = queries.checked_through(connection)
        if show:
            columns = ["id", "rule", "entity", "until", "reason", "created_by"]
            rows = queries.read_silences(connection, checked)
            print_table(columns, [[getattr(row, name) for name in columns] for row in rows])
        elif lift is not None:
            if not queries.lift_silence(connection, lift):
                raise MonitorError(f"There is no silence {lift}. `monitor alerts silence --list` shows them.")
            print(f"Lifted silence {lift}.")
        elif until is None:
            raise MonitorError("A silence needs an end: give --until DATE.")
        elif checked and until < checked:
            raise MonitorError(f"--until {until} is already past: alerts have been checked through {checked}.")
        else:
            rule = _find_rule([each.name for each in context.settings.rules], rule) if rule else None
            entity = read_directory(connection).require(entity) if entity else None
            number = queries.add_silence(
                connection, rule=rule, entity=entity, until=until, reason=reason, created_by=_user()
            )
            print(f"Silence {number} mutes {rule or 'every rule'} for {entity or 'every entity'} through {until}.")


@alerts.command()
def ack(
    invocation: typer.Context,
    ids: Annotated[list[int], typer.Argument(metavar="ID...", help="From `alerts list`, or `status`.")],
    note: Annotated[str | None, typer.Option(help="What is being done about it.")] = None,
    by: Annotated[str | None, typer.Option(help="Who acknowledges. Default: your user name.")] = None,
    problem: Annotated[bool, typer.Option("--problem", help="The IDs are of problems that `status` shows.")] = False,
) -> None:
    """Record that someone has seen an alert, or one of the monitor's own problems."""
    from monitor.alerts import queries

    with open_context(invocation).engine.begin() as connection:
        if problem and (missing := set(ids) - queries.acknowledge_problems(connection, ids)):
            raise MonitorError(f"There is no open problem {min(missing)}. `monitor status` shows them.")
        if not problem and (missing := set(ids) - queries.acknowledge_alerts(connection, ids, by or _user(), note)):
            raise MonitorError(f"There is no alert {min(missing)}. `monitor alerts list` shows them.")
    print(f"Acknowledged {', '.join(map(str, ids))}.")


@alerts.command("test-email")
def test_email(
    invocation: typer.Context,
    to: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Default: every configured recipient.")] = None,
) -> None:
    """Send a message as heavy as a real one, to prove the mail settings and the webhook."""
    from monitor.alerts.delivery import attempt, write_letter
    from monitor.alerts.digest import Digest
    from monitor.alerts.notices import recipients
    from monitor.reports.email import compose_test
    from monitor.settings.email import bare_address, check_address

    context = open_context(invocation)
    settings = context.settings
    try:
        chosen = {bare_address(check_address(to))} if to else set()
    except ValueError as error:
        raise MonitorError(f"--to: {error}") from None
    message, failed = compose_test(settings, context.folder / "bulletins"), False
    everyone = {name for rule in (None, *settings.rules) for name in recipients(settings, rule)}
    for recipient in sorted(chosen or everyone):
        made = attempt(write_letter(message, Digest(None), settings, recipient), settings, context.folder)
        if made.error:
            warn(f"The {made.what} was not delivered: {made.error}")
        elif made.refusal:
            warn(f'{made}. Set email.attach to "zip", or to "none" with an email.bulletin_url.')
        else:
            print(made)
        failed |= bool(made.error or made.refusal)
    if failed:
        raise typer.Exit(1)


def _find_rule(names: list[str], wanted: str) -> str:
    for name in names:
        if name.casefold() == wanted.casefold():
            return name
    raise MonitorError(f"There is no rule {wanted!r}. The rules are: {'; '.join(names)}.")


def _user() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError, ImportError):
        return "unknown"

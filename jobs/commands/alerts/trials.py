"""`alerts replay`, `score` and `test-email`: trying out the rules and the mail."""

from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Annotated

import typer

from jobs.commands.common import AsCsv, date_option, open_context, print_table
from jobs.console import warn
from jobs.studies import score_alerts
from monitor.alerts.delivery import attempt, write_letter
from monitor.alerts.digest import Digest
from monitor.alerts.replay import count_by_year
from monitor.alerts.replay import replay as replay_rules
from monitor.alerts.routes import everybody
from monitor.errors import MonitorError
from monitor.reports.email import compose_test
from monitor.settings import read_settings
from monitor.settings.email import bare_address, check_address
from monitor.studies.result import plain_rows
from monitor.text.formats import plain
from monitor.text.words import one_line

RulesFile = Annotated[Path | None, typer.Option(metavar="FILE", help="A TOML file of other [[alerts]].")]


def replay(
    invocation: typer.Context,
    start: Annotated[date | None, date_option("--from", help="First day. Default: the start of history.")] = None,
    end: Annotated[date | None, date_option("--through", "--to", help="Last day. Default: the latest.")] = None,
    rules: RulesFile = None,
    as_csv: AsCsv = False,
) -> None:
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


def score(
    invocation: typer.Context,
    rules: RulesFile = None,
    failures: Annotated[
        Path | None, typer.Option(metavar="FILE", help="More failures, in a file with the columns entity and date.")
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Default: studies/alert-scores.")] = None,
    as_csv: AsCsv = False,
) -> None:
    context = open_context(invocation)
    tried = read_settings(rules) if rules else context.settings
    result, report = score_alerts(context, tried.rules, failures, out)
    scores = result.tables["rules"]
    leads = result.tables["failures"]
    if as_csv:
        print_table(list(scores), plain_rows(scores), as_csv=True)
    else:
        print_table(list(scores), ([_rounded(cell) for cell in row] for row in plain_rows(scores)))
    if len(leads) and not as_csv:
        print("\nTrading days for which each rule had been firing before each failure:")
        wide = leads.pivot(index=["date", "entity", "what"], columns="rule", values="lead")
        wide = wide[leads["rule"].unique()].reset_index()
        print_table(list(wide), plain_rows(wide))
    for line in (*result.notes, f"Report, with charts: {report}"):
        warn(one_line(line))


def test_email(
    invocation: typer.Context,
    to: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Default: every configured recipient.")] = None,
) -> None:
    context = open_context(invocation)
    settings = context.settings
    try:
        chosen = {bare_address(check_address(to))} if to else set()
    except ValueError as error:
        raise MonitorError(f"--to: {error}") from None
    message = compose_test(settings, context.folder / "bulletins")
    failed = False
    for recipient in sorted(chosen or everybody(settings)):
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


def _rounded(cell: object) -> object:
    return Decimal(plain(cell, 3)) if isinstance(cell, float) else cell

"""`monitor issues list`, `accept`, `exclude` and `split`."""

import itertools
from datetime import date
from typing import Annotated

import typer

from jobs.commands.common import WHAT_FOLLOWS, date_option, open_context, parse_date, print_table
from jobs.console import warn
from monitor.errors import MonitorError
from monitor.ingest import review
from monitor.ingest.queries import ISSUE_COLUMNS
from monitor.inputs.kinds import Kind
from monitor.inputs.split_ratios import parse_ratio
from monitor.quality.findings import NOUNS, UNIT_CHANGE
from monitor.quality.ratios import in_words
from monitor.text.formats import exact

issues = typer.Typer(no_args_is_help=True)

NAME_HELP = "An entity's code, alias or name; a series, a currency or an event's name."
Input = Annotated[Kind | None, typer.Option("--as", case_sensitive=False, help="Only this kind of input.")]
Through = Annotated[date | None, date_option("--through", help="All dates from DATE to this one.")]
Value = Annotated[float | None, typer.Option(metavar="NUMBER", help="Only this value, where a date has several.")]


@issues.command("list")
def list_(
    invocation: typer.Context,
    name: Annotated[str | None, typer.Argument(metavar="ENTITY", help=NAME_HELP)] = None,
    input: Input = None,
    kind: Annotated[str | None, typer.Option(metavar="KIND", help="Only this kind of issue, such as frozen.")] = None,
    since: Annotated[date | None, date_option("--since", help="Only from this date on.")] = None,
    held: Annotated[bool, typer.Option("--held", help="Only the values that wait for a decision.")] = False,
    csv: Annotated[bool, typer.Option("--csv", help="Write CSV.")] = False,
) -> None:
    """List the values that were held back, set aside, excluded or flagged."""
    engine = open_context(invocation).engine
    rows = review.list_issues(engine, name, input=input, kind=kind, since=since, held_only=held)
    if not rows and not csv:
        print("No issues.")
        return
    print_table(ISSUE_COLUMNS, rows, as_csv=csv)
    if waiting := sum(row.state == "held" for row in rows):
        warn(f"Held back: {waiting:,}. Decide with `monitor issues accept ENTITY DATE`, or with `exclude`.")


@issues.command()
def accept(
    invocation: typer.Context,
    name: Annotated[str | None, typer.Argument(metavar="ENTITY", help=NAME_HELP)] = None,
    day: Annotated[date | None, typer.Argument(metavar="DATE", parser=parse_date, help="Default: every date.")] = None,
    through: Through = None,
    input: Input = None,
    value: Value = None,
    everything: Annotated[bool, typer.Option("--all", help="The held values of every entity.")] = False,
) -> None:
    """Let held values in, or bring back one that was excluded or set aside."""
    if (name is None) != everything:
        raise MonitorError("Name an entity, or give --all. `monitor issues list --held` shows what is held back.")
    context = open_context(invocation)
    decision = review.accept(context.engine, context.settings, review.Selection(name, day, through, input, value))
    _show("Accepted", decision)
    if any(row.reason == UNIT_CHANGE and row.input in (Kind.PRICES, Kind.CDS) for row in decision.values):
        warn(
            "The jump now counts as a return, unless a market cap shows it to be a split. "
            "If only the unit changed, reload the earlier values with --scale."
        )


@issues.command()
def exclude(
    invocation: typer.Context,
    name: Annotated[str, typer.Argument(metavar="ENTITY", help=NAME_HELP)],
    day: Annotated[
        date | None,
        typer.Argument(
            metavar="DATE", parser=parse_date, help="The value's date, or period end. Not for an unknown code."
        ),
    ] = None,
    through: Through = None,
    input: Input = None,
    value: Value = None,
    reason: Annotated[str | None, typer.Option(metavar="TEXT", help="Kept with the issue.")] = None,
) -> None:
    """Take a bad value out: the price, unless --as says otherwise. `accept` undoes it."""
    context = open_context(invocation)
    selection = review.Selection(name, day, through, input, value)
    if day is None:
        review.dismiss_unknown(context.engine, context.settings, selection)
        print(f"Closed the issue about the unknown code {name}.")
        return
    _show("Excluded", review.exclude(context.engine, context.settings, selection, reason))


@issues.command()
def split(
    invocation: typer.Context,
    name: Annotated[str, typer.Argument(metavar="ENTITY", help="A firm's code, alias or name.")],
    day: Annotated[date, typer.Argument(metavar="DATE", parser=parse_date, help="The first day of the new price.")],
    ratio: Annotated[str, typer.Argument(metavar="NEW:OLD", help="Such as 2:1, or 1:10. 1:1 says there was none.")],
) -> None:
    """Declare a split that the prices are not adjusted for."""
    if not (factor := parse_ratio(ratio, plain_too=False)):
        raise MonitorError(f"{ratio!r} is not a ratio. Give the new shares and then the old, such as 2:1 or 1:10.")
    context = open_context(invocation)
    code = review.declare_split(context.engine, context.settings, name, day, factor)
    declared = "no split" if factor == 1 else f"a split of {in_words(factor)}"
    print(f"Declared {declared} for {code} on {day}.")
    print(WHAT_FOLLOWS)


def _show(verb: str, decision: review.Decision) -> None:
    for (kind, name), group in itertools.groupby(decision.values, key=lambda row: (row.input, row.entity)):
        rows = list(group)
        if len(rows) > 1:
            print(f"{verb} {len(rows):,} {NOUNS[kind]}s of {name}, from {rows[0].date} to {rows[-1].date}.")
        else:
            amount = "" if rows[0].value is None else f": {exact(rows[0].value)}"
            print(f"{verb} the {NOUNS[kind]} of {name} on {rows[0].date}{amount}.")
    for found in decision.overruled:
        print(f"{verb} the {NOUNS[Kind(found.input)]} of {found.entity} on {found.date} as it was loaded.")
    if decision.released:
        print(f"Later held values that now fit, and were let in: {decision.released:,}.")
    print(WHAT_FOLLOWS)

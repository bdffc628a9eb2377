"""`sql` and `rank`."""

from datetime import date
from decimal import Decimal
from typing import Annotated

import typer

from jobs.commands.common import AsCsv, date_option, open_context, print_table
from jobs.console import warn
from monitor.errors import MonitorError
from monitor.text import listing


def register(app: typer.Typer) -> None:
    app.command()(rank)
    app.command()(sql)


def sql(
    invocation: typer.Context,
    query: Annotated[str, typer.Argument(help="One SELECT on the views of the schema risk.")],
    as_csv: AsCsv = False,
) -> None:
    """Run a read-only SQL query."""
    from monitor.store.query import run_read_only

    print_table(*run_read_only(open_context(invocation).engine, query), as_csv=as_csv)


def rank(
    invocation: typer.Context,
    measure: Annotated[str, typer.Argument(help="A measure's key, such as srisk, delta_covar or consensus.")],
    day: Annotated[date | None, date_option("--date", help="The last trading day up to this one.")] = None,
    as_csv: AsCsv = False,
) -> None:
    """Show the ranking by one measure."""
    from monitor import formats
    from monitor.catalog import find_measure
    from monitor.measures.status import EQUAL_WEIGHTS_NOTE
    from monitor.store import lookups

    # The database first: it knows the measures of a plug-in that has been removed.
    with open_context(invocation).engine.connect() as connection:
        chosen = find_measure(measure)
        if not chosen.ranked:
            view = "pairs" if chosen.scope == "pair" else "measures"
            raise MonitorError(f"{chosen.key} is not ranked. Its figures are in the view risk.{view}.")
        found = lookups.last_day_with(connection, chosen.key, day or date.max)
        if found is None:
            when = f" on or before {day}" if day else ""
            raise MonitorError(
                f"There is no {chosen.key}{when}. Run `monitor update`, or see risk.data_issues for why."
            )
        rows, unit = lookups.read_ranking(connection, chosen.key, found), lookups.read_unit(connection, chosen.key)
        if chosen.family in lookups.equally_weighted_families(connection, found):
            warn(EQUAL_WEIGHTS_NOTE)
        thin = lookups.thinly_traded(connection, found) & {row.entity for row in rows}
    if day and found != day:
        warn(f"There is no {chosen.key} on {day}; this is the last day before it that has one.")
    if as_csv:
        if thin:
            warn(f"Thinly traded: {listing(sorted(thin))}.")
        print_table(["date", "rank", "entity", "name", "value", "previous_rank"], [(found, *r) for r in rows], True)
        return
    print(f"{chosen.label} on {found} ({unit})")
    names = {
        row.entity: f"{row.name or ''} (thinly traded)".strip() if row.entity in thin else row.name for row in rows
    }
    shown = [(*row[:2], names[row.entity], Decimal(formats.plain(row.value)), row.previous_rank) for row in rows]
    print_table(["rank", "entity", "name", "value", "previous_rank"], shown)

"""`sql` and `rank`."""

from datetime import date
from decimal import Decimal
from typing import Annotated

import typer

from jobs.commands.common import AsCsv, date_option, open_context, print_table
from jobs.console import warn
from monitor.errors import MonitorError
from monitor.text.words import listing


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

    with open_context(invocation).session() as session:
        header, rows = run_read_only(session, query)
    print_table(header, rows, as_csv=as_csv)


def rank(
    invocation: typer.Context,
    measure: Annotated[str, typer.Argument(help="A measure's key, such as srisk, delta_covar or consensus.")],
    day: Annotated[date | None, date_option("--date", help="The last trading day up to this one.")] = None,
    as_csv: AsCsv = False,
) -> None:
    """Show the ranking by one measure."""
    from monitor.catalog import find_measure
    from monitor.quality.status import EQUAL_WEIGHTS_NOTE
    from monitor.store.query import last_day_with, read_ranking
    from monitor.text import formats

    # The database first: it knows the measures of a plug-in that has been removed.
    with open_context(invocation).session() as session:
        chosen = find_measure(measure)
        if not chosen.ranked:
            view = "pairs" if chosen.scope == "pair" else "measures"
            raise MonitorError(f"{chosen.key} is not ranked. Its figures are in the view risk.{view}.")
        found = last_day_with(session, chosen.key, day or date.max)
        if found is None:
            when = f" on or before {day}" if day else ""
            raise MonitorError(
                f"There is no {chosen.key}{when}. Run `monitor update`, or see risk.data_issues for why."
            )
        ranking = read_ranking(session, chosen, found)
    rows, thin = ranking.rows, {row.entity for row in ranking.rows if row.thinly_traded}
    if ranking.equal_weights:
        warn(EQUAL_WEIGHTS_NOTE)
    if day and found != day:
        warn(f"There is no {chosen.key} on {day}; this is the last day before it that has one.")
    if as_csv:
        if thin:
            warn(f"Thinly traded: {listing(sorted(thin))}.")
        print_table(["date", "rank", "entity", "name", "value", "previous_rank"], [(found, *r[:5]) for r in rows], True)
        return
    print(f"{chosen.label} on {found} ({ranking.unit})")
    names = {
        row.entity: f"{row.name or ''} (thinly traded)".strip() if row.entity in thin else row.name for row in rows
    }
    shown = [(*row[:2], names[row.entity], Decimal(formats.plain(row.value)), row.previous_rank) for row in rows]
    print_table(["rank", "entity", "name", "value", "previous_rank"], shown)

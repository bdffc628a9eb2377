"""`sql` and `rank`."""

from datetime import date
from decimal import Decimal
from typing import Annotated

import typer

from jobs.commands.common import AsCsv, date_option, open_context, print_table, warn
from monitor.errors import MonitorError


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
    from sqlalchemy import text

    from monitor.catalog import find_measure

    chosen = find_measure(measure)
    if not chosen.ranked:
        raise MonitorError(f"{chosen.key} is not ranked. Its figures are in the view risk.measures.")
    with open_context(invocation).engine.connect() as connection:
        asked = {"key": chosen.key, "day": day or date.max}
        found = connection.scalar(
            text("SELECT max(date) FROM risk.measures WHERE measure = :key AND date <= :day"), asked
        )
        if found is None:
            when = f" on or before {day}" if day else ""
            raise MonitorError(
                f"There is no {chosen.key}{when}. Run `monitor update`, or see risk.data_issues for why."
            )
        rows = connection.execute(
            text("""SELECT rank, entity, name, value, previous_rank
                    FROM risk.rankings JOIN risk.entities ON code = entity
                    WHERE measure = :key AND date = :day ORDER BY rank, entity"""),
            {**asked, "day": found},
        ).all()
        unit = connection.scalar(text("SELECT unit FROM risk.catalog WHERE measure = :key"), asked)
    if day and found != day:
        warn(f"There is no {chosen.key} on {day}; this is the last day before it that has one.")
    if as_csv:
        print_table(["date", "rank", "entity", "name", "value", "previous_rank"], [(found, *r) for r in rows], True)
        return
    print(f"{chosen.label} on {found} ({unit})")
    shown = [(*row[:3], _rounded(row.value), row.previous_rank) for row in rows]
    print_table(["rank", "entity", "name", "value", "previous_rank"], shown)


def _rounded(value: float) -> Decimal:
    return Decimal(f"{value:.0f}" if abs(value) >= 1000 else f"{value:.4f}")

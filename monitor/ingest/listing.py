"""The stored issues with the inputs, for review."""

import datetime as dt

from sqlalchemy import Engine, Row, func, or_, select

from monitor.ingest.kinds import Kind
from monitor.store.tables.inputs import entities, input_issues, loads, withheld

HEADER = ("date", "end_date", "entity", "input", "kind", "state", "file", "detail")


def list_issues(
    engine: Engine,
    *,
    name: str | None = None,
    input: Kind | None = None,
    kind: str | None = None,
    since: dt.date | None = None,
    held_only: bool = False,
) -> list[Row]:
    """In order of date, with the held values last, where a terminal leaves them in sight."""
    issue = input_issues.c
    state = func.coalesce(withheld.c.status, "flagged").label("state")
    query = (
        select(issue.date, issue.end_date, issue.entity, issue.input, issue.kind, state, loads.c.file, issue.detail)
        .outerjoin(withheld, withheld.c.id == issue.withheld_id)
        .outerjoin(loads, loads.c.id == issue.load_id)
        .order_by(state == "held", issue.date, issue.entity, issue.input, issue.kind)
    )
    if name:
        alias = func.unnest(entities.c.aliases).column_valued("alias", joins_implicitly=True)
        owners = select(entities.c.code).where(func.upper(alias) == func.upper(name))
        query = query.where(or_(func.upper(issue.entity) == func.upper(name), issue.entity.in_(owners)))
    if input:
        query = query.where(issue.input == input.value)
    if kind:
        query = query.where(issue.kind == kind.lower())
    if since:
        query = query.where(func.coalesce(issue.end_date, issue.date) >= since)
    if held_only:
        query = query.where(state == "held")
    with engine.connect() as connection:
        return list(connection.execute(query))

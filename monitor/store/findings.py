"""What the cross-checks found. It stands among the inputs' issues, but the update writes it and no load does."""

from collections.abc import Collection, Iterable, Sequence
from datetime import date

from sqlalchemy import Connection, Row, delete, select

from monitor.quality.findings import Finding, Found
from monitor.store.bulk import copy_rows
from monitor.store.tables.inputs import input_issues


def read_findings(connection: Connection, kinds: Collection[Found], since: date, through: date) -> Sequence[Row]:
    issue = input_issues.c
    chosen = issue.kind.in_([kind.value for kind in kinds]) & issue.date.between(since, through)
    query = select(issue.id, *issue[Finding._fields]).where(chosen)
    return connection.execute(query.order_by(issue.date, issue.entity, issue.kind)).all()


def write_findings(connection: Connection, findings: Iterable[Finding], since: date, through: date) -> list[Finding]:
    """Make the stored findings from `since` to `through` equal these, and give the ones that are new."""
    wanted = dict.fromkeys(each for each in findings if since <= each.date <= through)
    stored = {Finding(*row[1:]): row.id for row in read_findings(connection, list(Found), since, through)}
    gone = [number for each, number in stored.items() if each not in wanted]
    connection.execute(delete(input_issues).where(input_issues.c.id.in_(gone)))
    new = [each for each in wanted if each not in stored]
    copy_rows(connection, input_issues, Finding._fields, [(each.date, *map(str, each[1:])) for each in new])
    return new

"""What `quality.believed.assess` found, kept among the inputs' issues."""

from collections.abc import Collection, Iterable, Sequence
from datetime import date

from sqlalchemy import Connection, Row, delete, select, tuple_

from monitor.inputs.kinds import Kind
from monitor.quality.findings import FLAGS, READJUSTED, UNKNOWN_ENTITY, Finding, Found
from monitor.store.bulk import copy_rows
from monitor.store.locks import Lock, lock_for_transaction
from monitor.store.tables.inputs import input_issues

_COLUMNS = ("input", "entity", "date", "kind", "detail", "end_date")
_ISSUE = input_issues.c
# All that is not a load's own, so that a kind which only an earlier release found is replaced too.
_ASSESSED = (
    _ISSUE.input.in_([kind.value for kind in (Kind.PRICES, Kind.MARKET_CAPS, Kind.CDS, Kind.BALANCE_SHEETS)])
    & _ISSUE.withheld_id.is_(None)
    & _ISSUE.kind.not_in([UNKNOWN_ENTITY, READJUSTED])
    & tuple_(_ISSUE.input, _ISSUE.kind).not_in([(kind.value, flag.value) for kind in FLAGS for flag in FLAGS[kind]])
)


def read_findings(connection: Connection, kinds: Collection[Found], since: date, through: date) -> Sequence[Row]:
    """Return the stored findings of some kinds between two dates, the earliest first."""
    chosen = _ISSUE.kind.in_([kind.value for kind in kinds]) & _ISSUE.date.between(since, through)
    query = select(*_ISSUE[_COLUMNS]).where(chosen).order_by(_ISSUE.date, _ISSUE.entity, _ISSUE.kind)
    return connection.execute(query).all()


def write_findings(connection: Connection, findings: Iterable[Finding], since: date, through: date) -> list[Finding]:
    """Make the stored findings from `since` to `through` equal these, and return the ones that are new."""
    lock_for_transaction(connection, Lock.FINDINGS)
    wanted = dict.fromkeys(each for each in findings if since <= each.date <= through)
    query = select(_ISSUE.id, *_ISSUE[_COLUMNS]).where(_ASSESSED, _ISSUE.date.between(since, through))
    stored = {Finding(*row[1:]): row.id for row in connection.execute(query)}
    if gone := [number for each, number in stored.items() if each not in wanted]:
        connection.execute(delete(input_issues).where(_ISSUE.id.in_(gone)))
    new = [each for each in wanted if each not in stored]
    rows = [(each.input.value, each.entity, each.date, str(each.kind), each.detail, None) for each in new]
    copy_rows(connection, input_issues, _COLUMNS, rows)
    return new

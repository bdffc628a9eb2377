"""Reading the inputs that only studies use, and keeping their results."""

import json
from dataclasses import dataclass
from datetime import date

import pandas as pd
from sqlalchemy import Connection, func, insert, select, update

from monitor.settings import Settings
from monitor.settings.studies import StudyOptions
from monitor.store.bulk import copy_rows
from monitor.store.frames import read_frame
from monitor.store.tables.inputs import BALANCE_SHEET_ITEMS
from monitor.store.tables.studies import studies, study_rows
from monitor.studies.result import StudyResult, plain_rows


@dataclass(frozen=True)
class StudyRequest:
    """A study to run. `every` is set for a run on a timetable."""

    name: str
    options: StudyOptions
    every: str | None = None


def _read(connection: Connection, table: str, types: dict[str, str]) -> pd.DataFrame:
    rows = read_frame(connection, f"SELECT {', '.join(types)} FROM store.{table}", types)
    return rows.sort_values(list(types), ignore_index=True)


def read_interventions(connection: Connection) -> pd.DataFrame:
    types = {"entity": "str", "date": "date", "kind": "str", "amount": "float64", "currency": "str"}
    return _read(connection, "interventions", types)


def read_recapitalizations(connection: Connection) -> list[tuple[str, pd.Timestamp]]:
    """Read each one's entity and date. One whose day is not known counts from the start of its month or quarter."""
    query = """SELECT entity, date_trunc(date_precision, date::timestamp)::date FROM store.interventions
               WHERE kind = 'recapitalization'"""
    rows = read_frame(connection, query, {"entity": "str", "date": "date"}).sort_values(["date", "entity"])
    return list(rows.itertuples(index=False, name=None))


def read_events(connection: Connection) -> pd.DataFrame:
    return _read(connection, "events", {"date": "date", "name": "str"})


def read_balance_sheets(connection: Connection) -> pd.DataFrame:
    """Read the sheets with every item, where the measures read only a few."""
    types = {"entity": "str", "period_end": "date", "published_on": "date", "currency": "str"}
    return _read(connection, "balance_sheets", types | dict.fromkeys(BALANCE_SHEET_ITEMS, "float64"))


def _stored_options(options: StudyOptions) -> dict[str, object]:
    return options.model_dump(mode="json", exclude={"end"})


def save_study(connection: Connection, request: StudyRequest, settings: Settings, result: StudyResult) -> int:
    """Store a result, and return the number of its run. The request's options must have their `end`."""
    options = request.options
    values = {
        "study": request.name,
        "measure": getattr(options, "measure", None),
        "start_date": options.start,
        "end_date": options.end,
        "every": request.every,
        "options": _stored_options(options),
        "settings": settings.behind_figures(),
        "title": result.title,
        "summary": list(result.summary),
        "notes": list(result.notes),
    }
    study_id: int = connection.execute(insert(studies).values(values).returning(studies.c.id)).scalar_one()
    rows = (
        (study_id, name, position, json.dumps(dict(zip(map(str, frame.columns), row, strict=True))))
        for name, frame in result.tables.items()
        for position, row in enumerate(plain_rows(frame), 1)
    )
    copy_rows(connection, study_rows, ["study_id", "table_name", "position", "data"], rows)
    return study_id


def record_report(connection: Connection, study_id: int, report: str) -> None:
    connection.execute(update(studies).where(studies.c.id == study_id).values(report=report))


def last_scheduled_end(connection: Connection, request: StudyRequest) -> date | None:
    """Return the end of the latest month or quarter for which this study, with these options, is stored."""
    same = studies.c.study == request.name, studies.c.every == request.every
    query = select(func.max(studies.c.end_date)).where(*same, studies.c.options == _stored_options(request.options))
    return connection.scalar(query)

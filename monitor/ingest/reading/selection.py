"""Which rows to load from a table that has several for one entity and date: tenors, tiers and a vendor's formats."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from monitor.errors import MonitorError
from monitor.ingest.reading.body import cells_like
from monitor.ingest.reading.grid import Grid, cell_text, listed, quoted
from monitor.ingest.reading.vocabulary import CURRENCY, columns_called, header_word
from monitor.inputs.kinds import Kind
from monitor.inputs.load_options import LoadOptions

_YEARS = r"(?:y|yrs?|years?|j|jahre?|a|ans?)"
FIVE_YEARS = rf"(?:p?0?5(?:[.,]0+)?|five)[ _-]?{_YEARS}?(?:0m)?|{_YEARS}[ _-]?0?5|p?60[ _-]?(?:m|mos?|mths?|months?)?"
ANY_TENOR = rf"p?\d{{1,3}}(?:[.,]\d+)?[ _-]?[a-z]*|{_YEARS}[ _-]?\d+|[a-z]+[ _-]years?"
NOT_SENIOR = r".*(?:sub|junior|jr|secdom|(?<!un)secured|preft1|lt2|ut2|tier ?[12]|at1).*"
SENIOR = rf"(?!{NOT_SENIOR})(?:sen|snr|sr|snp|unsec).*"
# For a field of spreads: what the measures need, the cells that say so, and the cells that say something else.
REQUIREMENTS = {"tenor": ("five-year", FIVE_YEARS, ANY_TENOR), "tier": ("senior", SENIOR, NOT_SENIOR)}
# By header, the cells to prefer for an entity that has others too: Compustat's standard format, and preferred debt.
PREFERENCES = {
    Kind.BALANCE_SHEETS: {"indfmt": "indl", "datafmt": "std|hist_std", "consol": "c"},
    Kind.CDS: dict.fromkeys(("tier", "seniority"), r"(?!.*(?:lac|non.?pref|snp)).*"),
}
# Headers that tell one firm's contracts apart, with no choice that suits everyone.
CONTRACT_TERMS = (*CURRENCY, "docclause", "restructuring", "restructuringtype", "runningcoupon", "coupon")


def rows_asked_for(body: Grid, headers: list[str], options: LoadOptions) -> tuple[Grid, set[int]]:
    """Return the rows that meet --where, and the columns that it names."""
    named = set()
    for header, wanted in (options.where or {}).items():
        if not (matches := columns_called(header, headers)):
            present = listed(list(filter(None, headers)), 20)
            raise MonitorError(f"{body.label}: --where names the column {header!r}, which is not among {present}.")
        index = matches[0]
        texts = [wanted] if isinstance(wanted, str) else wanted
        keep = cells_like(body, index, "|".join(re.escape(text.strip()) for text in texts))
        if len(keep) and not keep.any():
            raise MonitorError(
                f"{body.label}: no row has {' or '.join(texts)} under {headers[index]}, only {_distinct(body, index)}."
            )
        body = _keep(body, keep, index, headers)
        named.add(index)
    return body, named


def select_rows(body: Grid, headers: list[str], columns: Mapping[str, int], kind: Kind, options: LoadOptions) -> Grid:
    """Return the rows to load: five-year senior spreads, or sheets in the vendor's standard format.

    --where comes first, and overrules what would be chosen from the columns that it names.
    """
    body, settled = rows_asked_for(body, headers, options)
    for field, (description, wanted, other) in REQUIREMENTS.items():
        if field in columns and (index := columns[field]) not in settled:
            keep = cells_like(body, index, wanted)
            if keep.any():
                body = _keep(body, keep | (body.cells[:, index] == ""), index, headers)
            elif cells_like(body, index, other).any():
                raise MonitorError(
                    f"{body.label}: {description} spreads are needed, and {headers[index]} has only "
                    f"{_distinct(body, index)}. To load one of those, give --where {_example(body, index, headers)}."
                )
    if kind not in PREFERENCES:
        return body
    # One format of a sheet can stand in for another, whereas a firm's spreads must all be of one tier.
    keys = [columns[field] for field in ("name", "entity", "period_end") if field in columns]
    owners = np.zeros(len(body.cells), dtype=np.int64)
    for key in keys:
        owners = owners * len(owners) + pd.factorize(body.cells[:, key])[0]
    words = {index: header_word(header) for index, header in enumerate(headers) if index not in settled}
    for index, word in words.items():
        if preferred := PREFERENCES[kind].get(word):
            keep = cells_like(body, index, preferred)
            keep |= ~np.isin(owners, owners[keep])
            body = _keep(body, keep, index, headers)
            owners = owners[keep]
    for index, word in words.items():
        if kind is Kind.CDS and word in CONTRACT_TERMS:
            _refuse_several_contracts(body, owners, columns["date"], index, headers)
    return body


def _refuse_several_contracts(body: Grid, owners: np.ndarray, date: int, index: int, headers: list[str]) -> None:
    rows = pd.DataFrame({"owner": owners, "date": body.cells[:, date], "term": body.cells[:, index]}).drop_duplicates()
    if (again := rows.duplicated(["owner", "date"])).any():
        raise body.error(
            int(again.idxmax()),
            f"an entity has spreads for more than one of {_distinct(body, index)} on a day. "
            f"Pick one, as with --where {_example(body, index, headers)}.",
            headers[index],
        )


def _keep(body: Grid, keep: np.ndarray, index: int, headers: list[str]) -> Grid:
    if keep.all():
        return body
    others = _distinct(body.take(~keep), index)
    body.note(f"Passed over {(~keep).sum():,} of {len(keep):,} rows, whose {headers[index]} is {others}.")
    return body.take(keep)


def _distinct(body: Grid, index: int) -> str:
    return listed([cell_text(cell) or "empty" for cell in pd.unique(body.cells[:, index])])


def _example(body: Grid, index: int, headers: list[str]) -> str:
    return quoted(f"{headers[index]}={cell_text(body.cells[0, index])}")

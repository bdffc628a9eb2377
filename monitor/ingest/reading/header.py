"""Which column of a long table holds which field: by the user's word, a vendor's, or the common vocabulary."""

from dataclasses import dataclass

from monitor.errors import MonitorError
from monitor.ingest.reading import limits
from monitor.ingest.reading.databases import CRSP_PRICES, CRSP_RETURNS, Database, database_of
from monitor.ingest.reading.dates import looks_like_date
from monitor.ingest.reading.grid import Grid, listed
from monitor.ingest.reading.vocabulary import (
    ADJUSTED_CLOSE,
    ANY_VALUE,
    COLUMNS,
    RETURNS,
    best_matches,
    columns_called,
    header_word,
)
from monitor.inputs.kinds import NAME_COLUMN, VALUE_COLUMN, Kind
from monitor.inputs.load_options import LoadOptions


@dataclass(frozen=True)
class Header:
    """The header row of a long table, and the vendor's database that it shows, if any.

    `columns` has each field's position, and `twins` the positions of a field that several columns claim.
    """

    row: int
    columns: dict[str, int]
    twins: dict[str, list[int]]
    database: Database | None = None


def public_name(kind: Kind, field: str) -> str:
    """Return the name by which users know a field.

    The dated kinds share the fields name and value, which users know as entity, price and so on.
    """
    if kind not in VALUE_COLUMN:
        return field
    return {"name": NAME_COLUMN[kind], "value": VALUE_COLUMN[kind]}.get(field, field)


def mapped_headers(grid: Grid, kind: Kind, options: LoadOptions) -> dict[str, str]:
    """Return the header that --map or --column gives for each field. An empty one says that no column holds it."""
    fields = {public_name(kind, field): field for field in COLUMNS[kind]}
    mapped = {"value": options.column} if options.column and kind in VALUE_COLUMN else {}
    for name, header in (options.map or {}).items():
        field = fields.get(name.strip().casefold(), name.strip().casefold())
        if field not in COLUMNS[kind]:
            raise MonitorError(
                f"{grid.label}: --map names the field {name!r}, and those of {kind} are {listed(list(fields), 20)}."
            )
        mapped[field] = header
    return mapped


def find_header(grid: Grid, kind: Kind, options: LoadOptions) -> Header:
    """Find the row that names the most of the kind's columns. Whatever stands above it is a title."""
    mapped = mapped_headers(grid, kind, options)
    best = Header(0, {}, {})
    for row in range(min(len(grid.cells), limits.MAX_HEADER_ROWS)):
        texts = grid.texts(row)
        # A row with a date in it is a title such as "Date: 31 March", or data, which no header follows.
        if any(looks_like_date(text) for text in texts[: len(COLUMNS[kind])]):
            if len(best.columns) > 1:
                break
            continue
        header = _match(row, texts, kind, mapped, returns=options.returns is not None)
        if len(header.columns) > len(best.columns):
            best = header
    return best


def _match(row: int, texts: list[str], kind: Kind, mapped: dict[str, str], *, returns: bool) -> Header:
    """Match one row's texts to the kind's fields: first those that the user has mapped, then by vocabulary."""
    words = [header_word(text) for text in texts]
    database = database_of(words, kind)
    own = database.columns if database else {}
    vocabulary = {field: own.get(field, ()) + common for field, common in COLUMNS[kind].items()}
    if returns and kind is Kind.PRICES:
        vocabulary |= {"value": CRSP_RETURNS + RETURNS + ANY_VALUE, "adjustment": ()}
    found = {field: matches for field, header in mapped.items() if (matches := columns_called(header, texts))}
    for field, wanted in vocabulary.items():
        taken = {index for matches in found.values() for index in matches}
        free = [None if index in taken else word for index, word in enumerate(words)]
        if field not in mapped and (matches := best_matches(free, wanted)):
            found[field] = matches
    value = words[found["value"][0]] if "value" in found else ""
    # A vendor's share count goes with its price and not with its cap, and an adjusted price needs no factor.
    for field, needless in (("shares", value not in CRSP_PRICES), ("adjustment", value in ADJUSTED_CLOSE)):
        if needless and field not in mapped:
            found.pop(field, None)
    if value in CRSP_PRICES and kind is Kind.MARKET_CAPS and "shares" not in found:
        del found["value"]
    twins = {field: matches for field, matches in found.items() if len(matches) > 1}
    return Header(row, {field: matches[0] for field, matches in found.items()}, twins, database)

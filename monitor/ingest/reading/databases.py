"""The field names and habits of the vendors whose databases export a long table. Adding one takes a row here."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from monitor.ingest.reading.vocabulary import ADJUSTED_CLOSE, CLOSE, ENTITY, MARKET_CAP, split_words
from monitor.inputs.kinds import Kind
from monitor.inputs.load_options import MoneyUnit

CRSP_PRICES = split_words("prc dlyprc mthprc dlyclose")
CRSP_CAPS = split_words("dlycap mthcap")
CRSP_RETURNS = split_words("ret dlyret mthret retx dlyretx mthretx")
# How CRSP says why a return is missing. A lone letter must be a capital.
CRSP_NO_RETURN = r"(?-i:[A-Z]|\.[A-Za-z])|-(?:44|55|66|77|88|99)(?:\.0*)?"


@dataclass(frozen=True)
class Database:
    """A vendor's database, with its own names for fields.

    Any header of `signature` identifies it. Its `columns` go before the common words for the same field.
    """

    name: str
    kinds: tuple[Kind, ...]
    signature: tuple[str, ...]
    columns: dict[str, tuple[str, ...]] = field(default_factory=dict)
    # What its money is counted in. Where `money` lists headers, the other columns are the user's own.
    unit: MoneyUnit | None = None
    currency: str | None = None
    money: tuple[str, ...] = ()


_CRSP_SIGNATURE = ("permno", "permco", *CRSP_PRICES, *CRSP_CAPS, "dlycaldt", "mthcaldt")
_CRSP_KEYS = {"date": split_words("dlycaldt mthcaldt date caldt yyyymmdd"), "name": (*ENTITY, "permno", "permco")}
_SHEETS = (Kind.BALANCE_SHEETS,)

MARKIT = Database("Markit", (Kind.CDS,), split_words("redcode docclause"))
DATABASES = (
    Database(
        "CRSP",
        (Kind.PRICES,),
        _CRSP_SIGNATURE,
        {
            **_CRSP_KEYS,
            "value": ADJUSTED_CLOSE + CLOSE + CRSP_PRICES,
            "adjustment": split_words("cfacpr dlycumfacpr mthcumfacpr"),
        },
    ),
    Database(
        "CRSP",
        (Kind.MARKET_CAPS,),
        _CRSP_SIGNATURE,
        {**_CRSP_KEYS, "value": MARKET_CAP + CRSP_CAPS + CRSP_PRICES, "shares": ("shrout",)},
        MoneyUnit.THOUSANDS,
        "USD",
        CRSP_CAPS + CRSP_PRICES,
    ),
    Database(
        "Compustat",
        (Kind.PRICES,),
        split_words("prccd prccm"),
        {
            "name": (*ENTITY, "tic", "gvkey"),
            "value": ADJUSTED_CLOSE + split_words("prccd prccm"),
            "adjustment": split_words("ajexdi ajexm"),
        },
    ),
    # Quarterly and year-to-date flows, such as niq and the FDIC's NETINC, are left out: a flow covers twelve months.
    Database(
        "Compustat",
        _SHEETS,
        split_words("gvkey tic atq ceqq ceq"),
        {
            "entity": (*ENTITY, "tic", "gvkey", "conm"),
            "published_on": split_words("publishedon rdq pdateq pdate"),
            "currency": split_words("currency curcdq curcd"),
            "total_assets": split_words("totalassets atq at"),
            "book_equity": split_words("bookequity ceqq ceq seqq seq teqq teq"),
            "total_liabilities": split_words("totalliabilities ltq lt"),
            "deposits": split_words("deposits dptcq dptc"),
            "loans": split_words("loans lntalq lntal"),
            "net_income": split_words("netincome ni"),
            "revenue": split_words("revenue revt"),
        },
    ),
    Database(
        "the FDIC",
        _SHEETS,
        ("repdte",),
        {
            "entity": split_words("entity ticker cert"),
            "period_end": ("repdte",),
            "total_assets": ("asset",),
            "book_equity": split_words("eq eqtot"),
            "total_liabilities": ("liab",),
            "deposits": ("dep",),
            "loans": split_words("lnlsnet lnlsgr"),
        },
        MoneyUnit.THOUSANDS,
        "USD",
        split_words("asset eq eqtot liab dep lnlsnet lnlsgr"),
    ),
    Database("SimFin", _SHEETS, ("simfinid",), {"entity": (*ENTITY, "simfinid")}, MoneyUnit.UNITS),
    Database("Financial Modeling Prep", _SHEETS, split_words("fillingdate accepteddate"), unit=MoneyUnit.UNITS),
    MARKIT,
)


def database_code(text: str, database: Database | None) -> str:
    """Return a vendor's key without the ".0" of a float.

    Statistical programs hold a vendor's numeric keys as floats, and write PERMNO 90001 as 90001.0.
    """
    return text.removesuffix(".0") if database and re.fullmatch(r"\d+\.0", text) else text


def database_of(words: Iterable[str | None], kind: Kind) -> Database | None:
    """Return the first database of this kind that the header words identify, or None."""
    present = set(words)
    return next((known for known in DATABASES if kind in known.kinds and present.intersection(known.signature)), None)

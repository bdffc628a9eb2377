"""The words that headers use. Each list is in order of preference, in the form that `normalise` gives."""

import re
import unicodedata
from collections.abc import Sequence

from monitor.input_kinds import Kind


def _words(text: str) -> tuple[str, ...]:
    return tuple(text.split())


DATE = _words(
    "date dates tradedate tradingdate tradingday observationdate asofdate asof pricedate valuationdate datadate "
    "referencedate exchangedate businessdate datum data fecha jour dato dtyyyymmdd datetime timestamp day "
    "timeperiod periodunit period month quarter time zeit zeitraum"
)
ENTITY = _words(
    "entity entitycode entityid code ticker symbol bankcode bankid firmcode ric mnemonic identifier security "
    "instrument isin bank firm company institution issuer referenceentity stock id entityname bankname "
    "companyname name"
)
CURRENCY = _words("currency ccy currencycode cur curr crncy wahrung waehrung devise moneda valuta")
ADJUSTED_CLOSE = _words(
    "adjclose adjustedclose adjusted closeadjusted closeadj adjustedprice adjprice priceadjusted adjustedclosingprice "
    "adjcloseprice adjustedcloseprice totreturnindexgrossdvds totreturnindexnetdvds totalreturnindex totreturnind"
)
CLOSE = _words(
    "close closeprice closingprice priceclose closelast pxlast lastprice last pxofficialclose price prices shareprice "
    "stockprice zuletzt schlusskurs schluss kurs zamkniecie dernier cloture ultimo cierre chiusura"
)
MID = _words("pxmid midprice mid")
ANY_VALUE = _words("value values obsvalue observation wert valeur")
MARKET_CAP = _words(
    "marketcap marketcaps marketcapitalization marketcapitalisation curmktcap currentmarketcap historicalmarketcap "
    "companymarketcap mktcap mcap marketvalue marketvalueofequity capitalization capitalisation marktkapitalisierung"
)
SPREAD = _words(
    "spread spreads cdsspread cds spreadbp spreadbps cds5y 5ycds spread5y 5yspread cdsspread5y 5ycdsspread midspread "
    "parspread cdspremmid premium"
)
RATE = _words("rate fxrate exchangerate referencerate fx")

# The columns that can hold a dated kind's number.
VALUES = {
    Kind.PRICES: ADJUSTED_CLOSE + CLOSE + ("priceindex",) + MID + ANY_VALUE,
    Kind.MARKET_CAPS: MARKET_CAP + ANY_VALUE,
    Kind.CDS: SPREAD + CLOSE + MID + ANY_VALUE,
    Kind.FX: RATE + CLOSE + MID + ANY_VALUE,
    Kind.SERIES: ANY_VALUE + ADJUSTED_CLOSE + CLOSE + MID,
}
# What vendors put beside the wanted number.
OTHER_FIELDS = _words(
    "open high low volume vol change changepercent chg pxopen pxhigh pxlow pxvolume pxbid pxask bid ask openint "
    "openinterest dividends stocksplits capitalgains repaired turnover chgpct1d chgnet1d eqyshout openprice "
    "highprice lowprice eroffn eroffnung hoch tief otwarcie najwyzszy najnizszy wolumen ouv plushaut plusbas "
    "variation apertura maximo minimo massimo var obsstatus obsconf obscomment"
)
FIELDS = frozenset(ADJUSTED_CLOSE + CLOSE + MID + ANY_VALUE + MARKET_CAP + OTHER_FIELDS)
# No entity or series is called this, so one of them shows that a row names fields.
UNMISTAKABLE_FIELDS = frozenset({"adjclose", "adjustedclose", "obsvalue", "pxlast"})
# Columns of a wide table that hold no values: counters and copies of the date, and, if they hold text, remarks.
BYSTANDERS = _words("unnamed0 rownumber weekday realtimestart realtimeend")
REMARKS = _words("remark remarks note notes comment comments source flag flags status bemerkung kommentar")

_NAMES = {
    Kind.SERIES: _words("series seriesid seriescode serieskey key bbkid variable indicator seriesname") + ENTITY,
    Kind.FX: CURRENCY + _words("code symbol ticker"),
}

# For each kind, its columns in the long layout and the headers that mean them.
COLUMNS: dict[Kind, dict[str, tuple[str, ...]]] = {
    kind: {"date": DATE, "name": _NAMES.get(kind, ENTITY), "value": values} for kind, values in VALUES.items()
}
COLUMNS[Kind.SERIES]["value"] += _words("rate level yield")
COLUMNS[Kind.MARKET_CAPS]["value"] += _words("cap mv")
COLUMNS[Kind.MARKET_CAPS]["currency"] = CURRENCY
COLUMNS[Kind.ENTITIES] = {
    "code": _words("code entity entitycode ticker symbol bankcode firmcode mnemonic identifier entityid id"),
    "name": _words("name entityname fullname longname legalname bankname companyname company institution firm bank"),
    "kind": _words("kind type entitytype entitykind"),
    "country": _words("country countrycode domicile land"),
    "currency": CURRENCY,
    "group": _words("group peergroup groupcode"),
    "aliases": _words("aliases alias othercodes"),
    "capital_ratio": _words("capitalratio prudentialcapitalratio"),
    "exit_date": _words("exitdate exit exitedon delistingdate delisted"),
}
COLUMNS[Kind.BALANCE_SHEETS] = {
    "entity": ENTITY,
    "period_end": _words(
        "periodend periodenddate periodending periodended fiscalperiodend balancesheetdate quarterend reportingdate "
        "referencedate period quarter datadate asofdate asof date datum stichtag fiscalyear year"
    ),
    "total_assets": _words("totalassets assets totalasset assetstotal bstotasset bilanzsumme"),
    "book_equity": _words(
        "bookequity equity totalequity bookvalueofequity bookvalue shareholdersequity totalshareholdersequity "
        "stockholdersequity commonequity eigenkapital"
    ),
    "published_on": _words("publishedon published publicationdate publisheddate filingdate filedon releasedate"),
    "currency": CURRENCY,
    "total_liabilities": _words("totalliabilities liabilities bstotliab2"),
    "separate_accounts": _words("separateaccounts separateaccountassets"),
    "loans": _words("loans totalloans netloans grossloans"),
    "deposits": _words("deposits totaldeposits customerdeposits"),
    "liquid_assets": _words("liquidassets"),
    "short_term_funding": _words("shorttermfunding"),
    "loan_loss_provisions": _words("loanlossprovisions loanlossprovision provisions llp"),
    "net_income": _words("netincome netprofit"),
    "non_interest_income": _words("noninterestincome"),
    "revenue": _words("revenue revenues totalrevenue"),
    "tier1_ratio": _words("tier1ratio tier1capitalratio"),
}
COLUMNS[Kind.INTERVENTIONS] = {
    "entity": ENTITY,
    "date": DATE,
    "kind": _words("kind type interventiontype intervention measure"),
    "amount": _words("amount size value betrag"),
    "currency": CURRENCY,
    "description": _words("description details comment note notes"),
}
COLUMNS[Kind.EVENTS] = {
    "date": ("date", "eventdate", "startdate", "start", "from", *DATE),
    "name": _words("name event eventname title label description"),
    "kind": _words("kind type eventtype category"),
    "end_date": _words("enddate end until to"),
}

_ALL_HEADERS = FIELDS.union(*(words for columns in COLUMNS.values() for words in columns.values()))
_BRACKETS = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
# A unit or a currency at the end of a header: "total assets, EUR bn".
_UNIT_SUFFIX = re.compile(
    r"(?:[\s_,]+(?:in|eur|usd|gbp|chf|jpy|sek|dkk|nok|[€$£]?(?:mn?|mio\.?|bn|millions?|billions?|thousands?)|bps?|[€$£%]))+$",
    re.IGNORECASE,
)
LONGEST_HEADER = 200


def normalise(header: str) -> str:
    """Letters and digits alone, in lower case and without accents: `Adj. Close` is `adjclose`."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", header.casefold())))


def header_word(header: str) -> str:
    """The word that a header stands for, less any remark on its unit."""
    word = normalise(header[:LONGEST_HEADER])
    if word in _ALL_HEADERS:
        return word
    # Yahoo's web page has each tooltip in its header.
    if tooltip := re.match(r"(adjclose)adjusted|(close)closeprice", word):
        return tooltip[1] or tooltip[2]
    return normalise(_UNIT_SUFFIX.sub("", _BRACKETS.sub("", header[:LONGEST_HEADER]).strip()))


def is_known_header(header: str) -> bool:
    return header_word(header) in _ALL_HEADERS


def best_matches(words: Sequence[str | None], wanted: Sequence[str]) -> list[int]:
    """The positions of the most preferred of the wanted words."""
    present = set(words)
    best = next((word for word in wanted if word in present), None)
    return [] if best is None else [index for index, word in enumerate(words) if word == best]

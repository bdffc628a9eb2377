"""Each firm's own feeds: whether its prices, balance sheets, share counts and market caps still come.

A firm has one problem at most, for the first of these that has stopped, since the others then stop too.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise

from sqlalchemy import Connection, Row

from monitor.alerts import queries
from monitor.alerts.problems import Problem
from monitor.alerts.stale_feeds import open_days, trading_week
from monitor.inputs.entities import NOT_FIRMS
from monitor.quality.status import BALANCE_SHEET_LIFE_DAYS, CARRY_DAYS
from monitor.settings import Settings
from monitor.settings.sources import EdgarSource, FirmSource, PriceSource, Source
from monitor.sources.health import describe_errors
from monitor.sources.queries import read_fetches
from monitor.store.lookups import last_computed_day, last_input_day, read_directory, read_last_days, read_stopped
from monitor.text.words import counted, listing

STOPPED_FEED = "stopped_feed"
_PRICES, _SHEETS, _COUNTS, _CAPS = "prices", "balance sheets", "share counts", "market caps"
# When more firms have the same trouble, it is their feed's, and is told as one problem.
_MOST_TOLD_APART = 10
_CARRIED = timedelta(days=CARRY_DAYS)
_QUARTER, _YEAR = timedelta(days=92), timedelta(days=366)
_PERIODS_THAT_SHOW_THE_HABIT = 4
_SHEET_GRACE = timedelta(days=30)
# EDGAR has a count with each sheet, so this means two filings without one. Yahoo has one only when it changes.
_COUNT_BEHIND_FILINGS, _COUNT_BEHIND_PRICES = timedelta(days=150), timedelta(days=400)


@dataclass(frozen=True)
class _Request:
    """A firm as a source asks for it. `fetch` is the record of the last try."""

    source: FirmSource
    item: str
    fetch: Row

    @property
    def name(self) -> str:
        what = "CIK" if isinstance(self.source, EdgarSource) else "ticker"
        return f"{what} {self.source.entities[self.item]} in the source {self.source.name}"


@dataclass(frozen=True)
class _Stop:
    """A firm's feed that has stopped. `last` is None if nothing ever came, and `asked` is what a source asks for."""

    code: str
    feed: str
    last: date | None
    detail: str
    asked: str = ""
    fails_the_job: bool = False


class FirmFeeds:
    """The feeds of the firms that have not left, as they stand on a day.

    Attributes:
        without_prices: The codes of the firms whose problem is that their prices have stopped.
        dead_tickers: Those of them that a source asks for by ticker. Their problem stands until it is dealt with.
    """

    def __init__(self, connection: Connection, settings: Settings, today: date) -> None:
        self._connection, self._settings, self._today = connection, settings, today
        self._patience = settings.schedule.stale_after_days
        self._last_day = last_computed_day(connection, today)
        self._week = trading_week(connection, self._last_day or today)
        self._newest = {_PRICES: self._last_day, _CAPS: last_input_day(connection, "market_caps", today)}
        self._directory = read_directory(connection)
        self._left = {code for code, last in read_last_days(connection).items() if last < today}
        self._fetches = {source.name: read_fetches(connection, source.name) for source in settings.sources}
        self._quotes: dict[str, _Request] = {}
        self._accounts: dict[str, _Request] = {}
        for request in self._requests():
            requests = self._quotes if isinstance(request.source, PriceSource) else self._accounts
            requests[self._directory.code_of(request.item)] = request
        self._stops = list(self._find_stops())
        self.without_prices = {stop.code for stop in self._stops if stop.feed == _PRICES}
        self.dead_tickers = self.without_prices & self._quotes.keys()

    def problems(self, only_fetched: bool = False) -> Iterator[Problem]:
        """Yield a problem for each firm whose feed has stopped, or one for the feed if many have."""
        by_feed = defaultdict(list)
        for stop in self._stops:
            if not only_fetched or stop.code in self._quotes or stop.code in self._accounts:
                by_feed[stop.feed].append(stop)
        for feed, stops in by_feed.items():
            if len(stops) <= _MOST_TOLD_APART:
                for stop in stops:
                    subject = f"{stop.code}: {feed}, {stop.last} {stop.asked}".rstrip()
                    yield Problem(STOPPED_FEED, subject, stop.detail, fails_the_job=stop.fails_the_job)
                continue
            stops.sort(key=lambda stop: stop.last or date.min, reverse=True)
            codes = listing((stop.code for stop in stops), _MOST_TOLD_APART)
            detail = f"The {feed} of {counted(len(stops), 'firm')} have stopped: {codes}. For one: {stops[0].detail}"
            fails_the_job = any(stop.fails_the_job for stop in stops)
            yield Problem(STOPPED_FEED, f"{feed}, {stops[0].last}", detail, fails_the_job=fails_the_job)

    def failed_sources(self, sources: Iterable[Source]) -> Iterator[Problem]:
        """Yield a problem for each source that is failing, and another for the firms that it has never known.

        The subject names the items, so that one more that fails is news.
        """
        for source in sources:
            errors, never_known = {}, {}
            for item, fetch in sorted(self._fetches[source.name].items()):
                if fetch.error and not (fetch.unknown and isinstance(source, FirmSource)):
                    errors[item] = fetch.error
                elif fetch.error and not fetch.through and self._directory.code_of(item) not in self._left:
                    never_known[item] = fetch.error
            if errors:
                subject = f"{source.name}: {listing(errors, _MOST_TOLD_APART)}"
                yield Problem("failed_source", subject, describe_errors(source.name, errors))
            if never_known and isinstance(source, FirmSource):
                asked = listing((source.entities.get(item, item) for item in never_known), _MOST_TOLD_APART)
                detail = (
                    f"{describe_errors(source.name, never_known)} Check {asked} in monitor.toml. If a firm has left, "
                    "take it out of the source, or record that with `monitor entities exit`."
                )
                yield Problem("failed_source", f"{source.name}: unknown {asked}", detail, fails_the_job=True)

    def _requests(self) -> Iterator[_Request]:
        """Yield the firms that each source has delivered before."""
        for source in self._settings.sources:
            if isinstance(source, FirmSource):
                for item, fetch in self._fetches[source.name].items():
                    if item in source.entities and fetch.through:
                        yield _Request(source, item, fetch)

    def _find_stops(self) -> Iterator[_Stop]:
        # Only a source's firms are judged in a historical data set.
        if not (self._patience or self._quotes or self._accounts):
            return
        sheets = defaultdict(list)
        lag = self._settings.models.publication_lag_days
        for sheet in queries.read_last_sheets(self._connection, self._today, lag, _PERIODS_THAT_SHOW_THE_HABIT):
            sheets[sheet.code].append(sheet)
        not_trading = read_stopped(self._connection, self._last_day) if self._last_day else {}
        for ends in queries.read_feed_ends(self._connection, self._today):
            code = ends.code
            if code in self._left or (code in not_trading and code not in self._quotes):
                continue
            stop = self._ticker_stop(ends) if code in self._quotes else None
            if self._directory.entities[code].kind not in NOT_FIRMS:
                if code not in self._quotes:
                    stop = self._file_stop(code, _PRICES, ends.price)
                stop = stop or self._sheet_stop(code, sheets[code]) or self._cap_stop(ends, sheets[code])
            if stop:
                yield stop

    def _ticker_stop(self, ends: Row) -> _Stop | None:
        """Judge a firm's prices against the source's others, and against the day on which they were asked for."""
        request = self._quotes[ends.code]
        fetch, last = request.fetch, request.fetch.through
        if not fetch.unknown:
            asked = min(self._today, fetch.tried_at.date())
            others = max(each.through for each in self._fetches[request.source.name].values() if each.through)
            lags_the_others = open_days(last, min(asked, others), self._week) > (self._patience or CARRY_DAYS)
            lags_the_clock = self._patience and asked - last > _CARRIED
            if fetch.error or not (lags_the_others or lags_the_clock):
                return None
        answer = f" The last answer: {fetch.error}" if fetch.unknown else ""
        detail = (
            f"{self._directory.name(ends.code)} has no price after {last} under the {request.name}. If it has a new "
            f"ticker, put that in monitor.toml, as the value of {request.item}. {_if_left(ends.code)}{answer}"
        )
        return _Stop(ends.code, _PRICES, last, detail, request.name, fails_the_job=True)

    def _file_stop(self, code: str, feed: str, last: date | None) -> _Stop | None:
        """Judge a firm's prices or caps, wherever they come from, against those of the other firms."""
        newest = self._newest[feed]
        if not (self._patience and last and newest and newest - last > _CARRIED):
            return None
        remedy = "Load the later ones."
        if feed == _PRICES:
            remedy += f" If it has a new code, run `monitor entities join NEW --into {code}`. {_if_left(code)}"
        return _Stop(code, feed, last, f"{self._directory.name(code)} has no {feed} after {last}. {remedy}")

    def _sheet_stop(self, code: str, sheets: Sequence[Row]) -> _Stop | None:
        """Judge a firm's balance sheets by how often and how soon it has lately published them."""
        request = self._accounts.get(code)
        day = self._today if request and self._patience else self._last_day
        if not (sheets and day and (request or self._patience)):
            return None
        last, is_unknown = sheets[0].period_end, bool(request and request.fetch.unknown)
        due = last + self._time_to_next_sheet(sheets)
        expiry = sheets[0].known_on + timedelta(days=BALANCE_SHEET_LIFE_DAYS)
        # Once a file's last sheet has expired, the firm's absent figures give that as their reason.
        if not is_unknown and (day <= due + _SHEET_GRACE or (day > expiry and not request)):
            return None
        detail = f"The newest balance sheet of {self._directory.name(code)} is of {last}"
        if request and is_unknown:
            detail += f", and there are no more under the {request.name}: {request.fetch.error}"
        else:
            detail += f", and the next was due by {due}" + (f" under the {request.name}." if request else ".")
        detail += f" It counts until {expiry}. Load the later ones as a file"
        detail += ", or put the firm's new CIK or ticker in monitor.toml." if request else "."
        return _Stop(code, _SHEETS, last, f"{detail} {_if_left(code)}", fails_the_job=is_unknown)

    def _time_to_next_sheet(self, sheets: Sequence[Row]) -> timedelta:
        """Return the longest that a firm has lately taken from one period's end to the next one's publication."""
        steps = [later.period_end - earlier.period_end for later, earlier in pairwise(sheets)]
        step = min(max(_QUARTER, *steps), _YEAR) if steps else _YEAR
        presumed = timedelta(days=self._settings.models.publication_lag_days)
        # A period that was first given as a comparison in a later report says nothing of the firm's speed.
        lags = [sheet.known_on - sheet.period_end for sheet in sheets]
        return step + max([presumed, *(lag for lag in lags if lag < 2 * _QUARTER)])

    def _cap_stop(self, ends: Row, sheets: Sequence[Row]) -> _Stop | None:
        """Judge the share counts of a firm whose caps are made from them, and else its caps."""
        code, last, request = ends.code, ends.share_count, self._accounts.get(ends.code)
        if not (request and code in self._quotes and ends.price):
            return self._file_stop(code, _CAPS, ends.cap) if ends.price else None
        has_other_caps = ends.cap and not ends.cap_is_derived and ends.price - ends.cap <= _CARRIED
        if isinstance(request.source, EdgarSource) and sheets:
            oldest_current = min(sheets[0].known_on, request.fetch.through) - _COUNT_BEHIND_FILINGS
        else:
            oldest_current = ends.price - _COUNT_BEHIND_PRICES
        if has_other_caps or (last and last >= oldest_current):
            return None
        detail = (
            f"{self._directory.name(code)} has no single count of its shares {f'after {last} ' if last else ''}under "
            f"the {request.name}. A count gives market caps for {BALANCE_SHEET_LIFE_DAYS} days at most, and without "
            "them the firm has no SRISK. Load its market caps as a file."
        )
        return _Stop(code, _COUNTS, last, detail)


def _if_left(code: str) -> str:
    return f"If it has left, run `monitor entities exit {code} --reason REASON`, with failed, acquired or delisted."

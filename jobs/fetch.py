"""Getting what is new from the sources, loading it and archiving it.

Each series or firm commits together with the note of how far it has got, so a fetch that stops goes on from there.
"""

import gzip
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

from sqlalchemy import Connection, Row

from jobs.console import warn, with_progress
from jobs.failures import describe_failure, format_bug, is_bug
from jobs.inbox import ARCHIVE, free_path, is_database_trouble, load_inbox
from jobs.runs import Run
from monitor.errors import MonitorError
from monitor.files.atomic import write_atomically
from monitor.ingest.loader import load_file
from monitor.ingest.report import Counts, FileReport, Outcome
from monitor.inputs.kinds import Kind
from monitor.settings import Settings
from monitor.settings.sources import FirmSource, Source
from monitor.sources import queries
from monitor.sources.caps import market_caps
from monitor.sources.registry import service_for
from monitor.sources.service import Delivery, FetchSpan, File, NothingFoundError, Service
from monitor.sources.spans import last_day_of_another_share, start_of_overlap
from monitor.sources.web import ForbiddenError, RateLimitError, UnavailableError
from monitor.store.context import Context
from monitor.store.lookups import read_directory, read_last_days
from monitor.text.words import one_line

# After this many items in a row that can't be reached or are forbidden, the others would be too.
MOST_TURNED_AWAY = 2
# However long a service asks to be left alone, it is tried again after this.
LONGEST_PAUSE_SECONDS = 86_400
_LONGEST_HOLIDAY = timedelta(days=5)


@dataclass(frozen=True)
class FetchReport:
    """How a fetch went.

    `postponed` counts the sources worth trying again soon. It is `complete` if nothing failed, apart from the
    `unknown_firms` that have not left and that a service has nothing for.
    """

    postponed: int
    complete: bool
    unknown_firms: int


def current_time() -> datetime:
    return datetime.now(UTC)


def choose_sources(settings: Settings, names: Sequence[str]) -> list[Source]:
    """Return the sources with these names, or all of them if no name is given."""
    known = [source.name for source in settings.sources]
    if not known:
        raise MonitorError("monitor.toml has no [[sources]]. `monitor init DIR --preset us-banks` writes an example.")
    if unknown := [name for name in names if name not in known]:
        raise MonitorError(f"There is no source named {unknown[0]!r}. The sources are: {', '.join(known)}.")
    return [source for source in settings.sources if source.name in names or not names]


def fetch_sources(
    context: Context,
    run: Run,
    sources: Sequence[Source],
    since: date | None = None,
    through: date | None = None,
    answered_since: datetime | None = None,
) -> FetchReport:
    """Fetch and load each source. One that fails is recorded, and stops no other.

    A firm or series for which the service has answered since `answered_since` is not asked for again.
    """
    # The sources may bring values for entities that a waiting file adds.
    entities = load_inbox(context, only=Kind.ENTITIES)
    for line in entities.lines():
        print(line)
    postponed, failed, unknown_firms = 0, 0, 0
    for source in sources:
        fetch = _Fetch(context, run.connection, service_for(source, context.folder), since, through)
        postponed += fetch.run(run.got_further, answered_since)
        fetch.show()
        for item, row in queries.read_fetches(run.connection, source.name).items():
            if row.unknown and isinstance(source, FirmSource):
                unknown_firms += fetch.exit_date(item) is None
            else:
                failed += bool(row.error)
    run.connection.commit()
    return FetchReport(postponed, not (failed or entities.refused), unknown_firms)


class _Fetch:
    """One fetch of one source."""

    def __init__(
        self, context: Context, connection: Connection, service: Service, since: date | None, through: date | None
    ) -> None:
        self._settings = context.settings
        self._connection = connection
        self._service = service
        self._source: Source = service.source
        self._now = current_time()
        today = self._now.astimezone(self._settings.schedule.zone).date()
        self._since = since
        self._through = min(through or today, today)
        self._archive = context.folder / ARCHIVE / today.isoformat() / self._source.name
        self._loads: list[FileReport] = []
        self._notes: list[str] = []
        self._directory, self._exits = read_directory(connection), read_last_days(connection)

    def exit_date(self, item: str) -> date | None:
        """Return the last day of an item that is a firm which has left."""
        is_firm = bool(self._exits) and isinstance(self._source, FirmSource)
        day = self._exits.get(self._directory.code_of(item)) if is_firm else None
        return day if day and day < self._through else None

    def run(self, on_progress: Callable[[], None], answered_since: datetime | None) -> bool:
        """Fetch every item. Return whether anything was left for later, as the service was unavailable."""
        name = self._source.name
        items = self._service.items()
        earlier = queries.read_fetches(self._connection, name)
        if any(row.not_before and row.not_before > self._now for row in earlier.values()):
            return True
        queries.forget_other_items(self._connection, name, items)
        if needed := self._service.needs():
            self._record_error(queries.WHOLE_SOURCE, needed)
            return False
        # Longest untried first, so that a rate limit or a bad item doesn't always cost the same others their turn.
        waiting = [item for item in items if item not in earlier]
        waiting += [item for item in earlier if item in items and not self._is_done(earlier[item], answered_since)]
        postponed = False
        in_a_row = 0
        for item in with_progress(waiting, len(waiting), f"Fetching {name}"):
            error = self._try(item, earlier.get(item))
            on_progress()
            in_a_row = in_a_row + 1 if isinstance(error, UnavailableError | ForbiddenError) else 0
            postponed |= isinstance(error, UnavailableError)
            if must_stop(error, in_a_row):
                if left := len(waiting) - waiting.index(item) - 1:
                    self._record_error(
                        queries.WHOLE_SOURCE, f"It stopped with {left} to go, which the next fetch gets."
                    )
                break
        return postponed

    def show(self) -> None:
        """Print what was loaded, as one report for the whole source."""
        counts: dict[Kind, Counts] = defaultdict(Counts)
        for load in self._loads:
            for kind, own in load.counts.items():
                counts[kind] += own
        notes = list(dict.fromkeys([note for load in self._loads for note in load.notes] + self._notes))
        issues = [issue for load in self._loads for issue in load.issues]
        if counts:
            summary = FileReport(Path(self._source.name), Outcome.LOADED, None, counts, notes, [], issues)
            print("\n".join(summary.lines()), flush=True)

    def _is_done(self, earlier: Row, answered_since: datetime | None) -> bool:
        """Say whether there is no more to get of an item: it has just answered, or its firm has left."""
        if self._since or (earlier.error and not earlier.unknown):
            return False
        if earlier.request not in (None, self._service.items()[earlier.item]):
            return False
        if answered_since and earlier.tried_at >= answered_since:
            return True
        if not (earlier.through and earlier.since <= self._source.since and (left := self.exit_date(earlier.item))):
            return False
        return bool(earlier.unknown or earlier.through >= left)

    def _try(self, item: str, earlier: Row | None) -> Exception | None:
        """Fetch an item. If that fails, record the error and return it."""
        try:
            self._fetch(item, earlier)
        except Exception as error:
            if is_database_trouble(error):
                raise
            self._connection.rollback()
            message = describe_fetch_failure(self._service, error)
            not_before = None
            if pause := _pause(error):
                not_before = current_time() + pause
                message += f" It asked to be left alone until {not_before:%Y-%m-%d %H:%M:%S} UTC."
            self._record_error(item, message, not_before, isinstance(error, NothingFoundError))
            return error
        return None

    def _fetch(self, item: str, earlier: Row | None) -> None:
        source = self._source
        request = self._service.items()[item]
        covered = earlier if earlier and earlier.request == request and earlier.through else None
        if covered and covered.through > self._through:
            return
        code, start = self._directory.code_of(item), self._since or source.since
        if covered and start >= covered.since:
            overlap = max(start_of_overlap(self._connection, source, code, covered.through), covered.since)
            start = min(self._since or overlap, overlap)
        fresh = covered is None or start < covered.since
        self._connection.commit()  # No transaction stays open while the service is waited for.
        delivery = self._service.fetch(item, FetchSpan(start, self._through, self._now, fresh))
        if earlier and earlier.through and not covered:
            delivery = self._under_new_ticker(item, earlier, delivery)

        first = covered.since if covered and not fresh else start
        progress = {"request": request, "since": first, "through": delivery.last_day, "error": None, "unknown": False}
        queries.record_fetch(self._connection, source.name, item, **progress)
        loads = self._store(item, delivery)
        self._connection.commit()
        self._loads += loads

    def _under_new_ticker(self, item: str, earlier: Row, delivery: Delivery) -> Delivery:
        """Return what to store of a firm's first delivery under a new ticker.

        A ticker that replaces one that had stopped may have been another share's until then. The stored history stays.
        """
        has_stopped = earlier.unknown or self._through - earlier.through > _LONGEST_HOLIDAY
        stored, _ = queries.read_closes(self._connection, self._directory.code_of(item))
        last_day = last_day_of_another_share(stored, delivery.closes)
        if not (has_stopped and last_day):
            return delivery
        self._notes.append(f"{item}: up to {last_day} the new ticker has another share's prices, which were left out.")
        self._connection.commit()
        return self._service.fetch(item, FetchSpan(last_day + timedelta(days=1), self._through, self._now))

    def _store(self, item: str, delivery: Delivery) -> list[FileReport]:
        """Load a delivery and the market caps that follow from it, and archive the replies if they bring news."""
        loads = [self._load(item, delivery.file)]
        is_news = _brings_news(loads[0])
        if delivery.closes or delivery.share_counts:
            code = self._directory.code_of(item)
            is_news |= queries.save_closes(self._connection, code, delivery.closes)
            is_news |= queries.save_share_counts(self._connection, code, delivery.share_counts)
            if caps := self._new_caps(code):
                loads.append(self._load(item, caps))
        elif self._source.type == "edgar":
            self._notes.append(f"{item} has filed no single count of its shares, so it gets no market caps from here.")
        for reply in delivery.replies if is_news else ():
            kept = self._service.redact(reply.decode(errors="surrogateescape")).encode(errors="surrogateescape")
            name = loads[0].path.with_suffix(".gz")
            write_atomically(free_path(self._archive / "replies", name), gzip.compress(kept, compresslevel=6))
        return loads

    def _load(self, item: str, file: File) -> FileReport:
        name = archive_name(self._source, item, file)
        report = load_file(self._connection, self._settings, name, file.content, file.options)
        counts = sum(report.counts.values(), Counts())
        if counts == Counts() or (report.issues and counts == Counts(skipped=counts.skipped)):
            raise MonitorError(" ".join(["No value was loaded.", *(issue.detail for issue in report.issues[:1])]))
        # Before the commit, so that nothing is in force that the archive lacks.
        if _brings_news(report):
            write_atomically(free_path(self._archive, name), file.archived)
        return report

    def _new_caps(self, code: str) -> File | None:
        """Return a file of the firm's market caps that have changed, if any has.

        A new price, a late filing or a corrected split can each change caps, whichever source brings it.
        """
        if not (counts := queries.read_share_counts(self._connection, code)):
            return None
        closes, loaded = queries.read_closes(self._connection, code)
        caps = zip(closes, market_caps(closes, counts).tolist(), loaded, strict=True)
        rows = [(close.date, code, cap, close.currency) for close, cap, before in caps if cap > 0 and cap != before]
        if not rows:
            return None
        queries.mark_caps_loaded(self._connection, code, {day: cap for day, _, cap, _ in rows})
        return File.of_kind(Kind.MARKET_CAPS, ("date", "entity", "market_cap", "currency"), rows)

    def _record_error(self, item: str, error: str, not_before: datetime | None = None, unknown: bool = False) -> None:
        outcome = {"error": error, "not_before": not_before, "unknown": unknown}
        queries.record_fetch(self._connection, self._source.name, item, **outcome)
        self._connection.commit()


def must_stop(error: Exception | None, turned_away_in_a_row: int) -> bool:
    """Say whether asking for the source's other items would be of no use, or make things worse."""
    return isinstance(error, RateLimitError) or bool(_pause(error)) or turned_away_in_a_row >= MOST_TURNED_AWAY


def _pause(error: Exception | None) -> timedelta:
    """Return how long the service asked to be left alone."""
    asked = error.wait if isinstance(error, UnavailableError) else 0
    return timedelta(seconds=min(max(asked, 0), LONGEST_PAUSE_SECONDS))


def _brings_news(load: FileReport) -> bool:
    return any(counts.new or counts.changed or counts.held for counts in load.counts.values())


def archive_name(source: Source, item: str, file: File) -> Path:
    """Return a name for the archive. It starts with the kind, so that the archived file can be loaded again."""
    plain = "".join(char if char.isalnum() or char in "._-" else "_" for char in item[:50])
    return Path("_".join(filter(None, (file.options.kind, source.name, plain))) + file.suffix)


def describe_fetch_failure(service: Service, error: Exception) -> str:
    if is_bug(error):
        warn(service.redact(format_bug(error)))
    return one_line(service.redact(describe_failure(error)))

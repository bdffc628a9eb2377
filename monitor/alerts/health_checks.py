"""The monitor watching itself: whatever could make its silence misleading."""

import hashlib
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from datetime import date, timedelta
from pathlib import Path

from sqlalchemy import Connection, Row

from monitor.alerts import queries, webhook
from monitor.alerts.blind_rules import (
    blind_rules,
    commonest_reasons,
    each_condition,
    last_seen,
    oldest_current_day,
    rules_that_apply,
)
from monitor.alerts.firm_feeds import FirmFeeds
from monitor.alerts.problems import Problem
from monitor.alerts.stale_feeds import stale_feeds
from monitor.alerts.watched import codes_of, empty_groups, unknown_names, watched_entities
from monitor.catalog import FAMILIES, MEASURES, loaded_kind
from monitor.inputs.entities import Directory
from monitor.quality.findings import MENDED, NEED_A_PERSON, SET_ASIDE
from monitor.quality.status import CARRY_DAYS
from monitor.settings import Settings
from monitor.settings.alerts import Rule
from monitor.store.catalog import missing_families
from monitor.store.findings import read_findings
from monitor.store.lookups import (
    first_computed_day,
    last_computed_day,
    read_directory,
    read_last_days,
    read_stopped,
)
from monitor.store.progress import unavailable_families
from monitor.store.runs import last_day_reported
from monitor.text.words import counted, listing

# A figure missed for longer than this has been reported often enough.
_RECENT = timedelta(days=365)
_SUSPECT_FOR = timedelta(days=14)
_MAIL_PATIENCE = timedelta(hours=24)
_MOST_NAMED = 10
_STOPPED, _LONG_AGO = "stopped_trading", "through "
# A very long name is cut when its file is set aside.
_SHORTEST_NAME_KEPT = 50


def find_problems(connection: Connection, settings: Settings, refused: Path, today: date) -> list[Problem]:
    """Find what is wrong with the data, the rules and the mail on `today`. `refused` is the folder of refused files."""
    last_day, directory = last_computed_day(connection, today), read_directory(connection)
    found = [*_refused_files(connection, refused), *_values_left_out(connection, directory), *stuck_mail(connection)]
    feeds = FirmFeeds(connection, settings, today)
    found += [*feeds.failed_sources(settings.sources), *feeds.problems()]
    for name, why in missing_families(connection, settings).items():
        detail = f"The {name} family is not computed: {why}. Its stored figures are kept."
        found.append(Problem("missing_family", name, f"{detail} Install it, or leave it out of system.families."))
    if last_day:
        found += stale_feeds(connection, settings, last_day, today)
        found += _suspect_values(connection, directory, last_day, today)
        blind = blind_rules(connection, settings, directory, last_day)
        found += [Problem("blind_rule", name, detail) for name, detail in blind.items()]
        found += _unknown_names(settings, directory, blind)
        found += _idle_families(connection, settings, blind, last_day)
        rules = rules_that_apply(connection, settings.rules, last_day)
        seeing = [part for rule in rules if rule.name not in blind for part in each_condition(rule)]
        stopped = read_stopped(connection, last_day)
        found += _lost_from_sight(connection, seeing, directory, {*stopped, *feeds.without_prices}, last_day)
        unasked = {code: day for code, day in stopped.items() if code not in feeds.dead_tickers}
        found += _questions(connection, directory, unasked, last_day)
    return found


def failed_run(error: str) -> Problem:
    return Problem("failed_run", error[:200], f"The daily job failed: {error}")


def _unknown_names(settings: Settings, directory: Directory, blind: Collection[str]) -> Iterator[Problem]:
    """Report the names in rules and teams that stand for nobody."""
    for rule in settings.rules:
        if unknown := unknown_names(rule.entities, directory):
            detail = f"The rule “{rule.name}” names unknown entities: {listing(unknown, _MOST_NAMED)}."
            yield Problem("blind_rule", f"{rule.name}: unknown", detail)
        if rule.name not in blind and (empty := empty_groups(rule, directory)):
            detail = f"The rule “{rule.name}” names groups with no firm: {listing(empty, _MOST_NAMED)}."
            yield Problem("blind_rule", f"{rule.name}: empty", detail)
    for team in settings.teams:
        if unknown := unknown_names(team.watch, directory):
            detail = f"The team “{team.name}” watches unknown entities: {listing(unknown, _MOST_NAMED)}."
            yield Problem("blind_team", team.name, detail)


def _idle_families(connection: Connection, settings: Settings, blind: Collection[str], day: date) -> Iterator[Problem]:
    """Report the families that compute nothing for anybody, unless a blind rule says so already.

    One that the inputs don't allow counts only if `system.families` asks for it by name.
    """
    unavailable = unavailable_families(connection)
    idle = queries.families_without_figures(connection, day - timedelta(days=CARRY_DAYS), day)
    if (first_computed_day(connection) or day) > day - timedelta(days=7):
        idle = [name for name in idle if not FAMILIES[name].weekly]
    idle += [name for name in settings.system.families or () if name in unavailable and name in FAMILIES]
    said = {MEASURES[rule.measure].family for rule in settings.rules if rule.name in blind}
    for name in idle:
        if name not in said:
            detail = commonest_reasons(connection, name, queries.last_day_with_reasons(connection, name, day))
            if name not in unavailable:
                detail = f"The {name} family computes nothing for anybody. {detail}"
            yield Problem("idle_family", name, f"{detail} Mend its inputs, or leave it out of system.families.")


def _questions(
    connection: Connection, directory: Directory, stopped: Mapping[str, date], last_day: date
) -> Iterator[Problem]:
    """Ask, once, what became of each firm that has stopped trading. Those of long ago are only counted."""
    asked = queries.subjects_ever_raised(connection, _STOPPED)
    counted_through = max((each.removeprefix(_LONG_AGO) for each in asked if each.startswith(_LONG_AGO)), default="")
    unasked = {
        code: day for code, day in stopped.items() if f"{day} {code}" not in asked and str(day) > counted_through
    }
    long_ago = [day for day in unasked.values() if day < last_day - _SUSPECT_FOR]
    for code, day in unasked.items():
        if day not in long_ago:
            detail = (
                f"{directory.name(code)} has stopped trading. What became of it? If it left, run `monitor entities "
                f"exit {code} --reason REASON`, with failed, acquired or delisted. If it has a new code, run `monitor "
                f"entities join NEW --into {code}`; `monitor entities list --gone` suggests one."
            )
            yield Problem(_STOPPED, f"{day} {code}", detail)
    if long_ago:
        detail = f"{counted(len(long_ago), 'firm')} stopped trading earlier, with no exit date."
        yield Problem(_STOPPED, f"{_LONG_AGO}{max(long_ago)}", f"{detail} See `monitor entities list --gone`.")


def _lost_from_sight(
    connection: Connection, rules: list[Rule], directory: Directory, stopped: Collection[str], last_day: date
) -> Iterator[Problem]:
    """Report the entities that each rule can no longer see. Rules that have lost the same ones share a problem."""
    exits = read_last_days(connection)
    reported = last_day_reported(connection) or date.min + _RECENT
    alike: dict[tuple[str, ...], list[Rule]] = defaultdict(list)
    has_news = set()
    last_figure: dict[str, date] = {}
    for rule in rules:
        watched = watched_entities(rule, directory)
        seen = last_seen(connection, rule, watched, last_day - _RECENT, last_day)
        # Of a group's firms, only those that have had the figure are missed.
        expected = [
            *codes_of(rule.entities, directory),
            *(code for code in seen if not rule.entities or rule.members_of),
        ]
        gone = () if loaded_kind(rule.measure) else stopped
        alive = [code for code in sorted(set(expected)) if exits.get(code, date.max) >= last_day and code not in gone]
        if lost := [code for code in alive if seen.get(code, date.min) < oldest_current_day(rule, last_day)]:
            alike[tuple(lost)].append(rule)
            last_figure |= seen
            if rule.entities or max(seen[code] for code in lost) >= oldest_current_day(rule, reported):
                has_news.add(tuple(lost))
    standing = [subject for kind, subject in queries.open_problems(connection) if kind == "blind_rule"]
    for codes, own in alike.items():
        subject = f"{own[0].name}: {_digest(list(codes))}"
        if codes not in has_news:
            # A list that has only grown shorter is the problem that was told before.
            subject = next((each for each in standing if each.rpartition(": ")[0] == own[0].name), subject)
        # A subject has little room, so the firms come early, and the latest loss first.
        count = len({rule.name for rule in own})
        who = f"{count} rules" if count > 1 else f"The rule “{own[0].name}”"
        latest_first = sorted(codes, key=lambda code: last_figure.get(code, date.min), reverse=True)
        measures = " or ".join(dict.fromkeys(rule.measure for rule in own))
        why = "Its last value has lapsed." if loaded_kind(own[0].measure) else "risk.data_issues says why."
        detail = (
            f"{who} can't see {listing(latest_first, _MOST_NAMED)}: there is no {measures} on {last_day}. "
            f"{why} If a firm has left or has a new code, see `monitor entities --help`."
        )
        yield Problem("blind_rule", subject, detail)


def _refused_files(connection: Connection, refused: Path) -> Iterator[Problem]:
    """Report each refusal until a file of that name loads, or someone takes it out of the folder of refused files."""
    set_aside = [path.name for path in refused.glob("*") if not path.name.endswith(".reason.txt")]
    for row in queries.read_standing_refusals(connection):
        if any(name.startswith(Path(row.file).stem[:_SHORTEST_NAME_KEPT]) for name in set_aside):
            yield Problem("refused_file", str(row.id), f"A file was refused, and moved to {refused.name}/. {row.error}")


def _values_left_out(connection: Connection, directory: Directory) -> Iterator[Problem]:
    """Report what loads left out: in an unattended run, nobody reads their summary."""
    if codes := queries.names_with_held_values(connection):
        detail = f"Values of {listing(codes, _MOST_NAMED)} look wrong, and are held back for a decision."
        yield Problem("held_values", _digest(codes), f"{detail} See `monitor issues list`.")
    if codes := [code for code in queries.names_not_loaded(connection) if not directory.by_code_or_alias(code)]:
        detail = f"Values of {listing(codes, _MOST_NAMED)} were not loaded, as no entity has such a code or alias."
        yield Problem("unknown_entity", _digest(codes), detail)


def _suspect_values(connection: Connection, directory: Directory, last_day: date, today: date) -> Iterator[Problem]:
    """Report each finding for two weeks, or through a catch-up, unless someone acknowledges it or decides."""
    since = min(last_day - _SUSPECT_FOR, last_day_reported(connection) or date.max)
    for row in read_findings(connection, NEED_A_PERSON, since, today):
        yield Problem("suspect_value", f"{row.entity} {row.date} {row.kind} {row.input}", _describe(row, directory))


def mended_lately(connection: Connection, today: date) -> list[str]:
    """Describe what the monitor has dealt with by itself in its last two weeks. Nobody is mailed of it."""
    last_day = last_computed_day(connection, today)
    findings = read_findings(connection, MENDED, last_day - _SUSPECT_FOR, last_day) if last_day else ()
    directory = read_directory(connection)
    return [_describe(finding, directory) for finding in findings]


def _describe(finding: Row, directory: Directory) -> str:
    detail = f"{directory.name(finding.entity)} on {finding.date}: {finding.detail}"
    if finding.kind in SET_ASIDE:
        detail += f" To use it as loaded, run `monitor issues accept {finding.entity} {finding.date}`."
    return detail


def stuck_mail(connection: Connection) -> Iterator[Problem]:
    """Report who can't be reached: to the webhook at once, and to the other recipients after a day."""
    for recipient, error, for_long in queries.unreachable_recipients(connection, _MAIL_PATIENCE):
        what = "Posting to the webhook" if recipient == webhook.WEBHOOK else f"Mail to {recipient}"
        if for_long:
            yield Problem("undelivered_mail", recipient, f"{what} has failed for over a day: {error}")
        elif recipient != webhook.WEBHOOK and webhook.is_set():
            detail = f"{what} was not delivered, and will be tried again: {error}"
            yield Problem("undelivered_mail", recipient, detail, webhook.WEBHOOK)


def _digest(names: list[str]) -> str:
    return hashlib.sha256("\n".join(names).encode()).hexdigest()[:16]

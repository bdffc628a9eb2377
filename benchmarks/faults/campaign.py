"""The two replays, and what must be the same at their end."""

import random
import sys
from collections import Counter
from contextlib import closing
from dataclasses import dataclass

from benchmarks.faults import saboteur
from benchmarks.faults.replay import Replay, inputs, new_replay
from benchmarks.faults.saboteur import Saboteur
from monitor.catalog import FAMILIES
from tests.support.snapshots import assert_same_alerts, assert_same_results

_MOST_RUNS_TO_RECOVER = 12
_TOLD = """SELECT notices.recipient, kind, rule, entity, fired_on, notices.escalated_on, messages.message_id
           FROM store.notices JOIN store.alerts ON alerts.id = alert_id
           LEFT JOIN store.messages ON messages.id = notices.message_id"""
_DIGESTS = "SELECT recipient, subject, message_id FROM store.messages WHERE subject LIKE 'Weekly%%'"


@dataclass(frozen=True)
class Outcome:
    struck: Counter[str]
    figures: int
    alerts: int
    notices: int
    digests: int
    messages: int
    repeats: int

    def __str__(self) -> str:
        lines = [f"{count:>5}  {fault}" for fault, count in sorted(self.struck.items())]
        lines.append(f"{self.struck.total():>5}  faults in all")
        lines.append(f"All {self.figures:,} figures and {self.alerts} alerts are those of the undisturbed replay.")
        lines.append(f"All {self.notices} notices of alerts and {self.digests} weekly digests arrived.")
        lines.append(f"Of {self.messages} messages, {self.repeats} were repeats.")
        return "\n".join(lines)


def run_campaign(first: str, last: str, seed: int) -> Outcome:
    """Raises AssertionError if a figure or an alert differs, a notice has not arrived, or a job crashed."""
    chance = random.Random(seed)
    with new_replay(first) as calm, new_replay(first) as disturbed, closing(Saboteur(disturbed)) as faults:
        kinds = [kind for kind in saboteur.OF_A_RUN if disturbed.has_own_disk or kind != "disk full"]
        for day in inputs()["prices"].loc[first:last].index:
            for replay in (calm, disturbed):
                replay.advance_to(day)
            before = calm.relay.passed
            with calm.start_job() as job:
                output = job.communicate()[0]
            assert job.returncode == 0, output

            faults.mail = chance.sample(saboteur.OF_MAIL, 3)
            faults.webhook = chance.sample(saboteur.OF_THE_WEBHOOK, 2)
            faults.source = chance.sample(saboteur.OF_THE_SOURCE, 1)
            # Ever later in the run, since each run keeps what the one before had committed.
            moments = sorted(chance.random() * (calm.relay.passed - before) for _ in kinds)
            for kind, moment in zip(chance.sample(kinds, len(kinds)), moments, strict=True):
                faults.run_job(kind, int(moment))
            assert any(faults.run_job() == 0 for _ in range(_MOST_RUNS_TO_RECOVER)), f"no recovery on {day}"
            print(f"{day}: {faults.struck.total()} faults so far", file=sys.stderr, flush=True)
        outcome = _compare(calm, disturbed, faults.struck)
        assert not faults.tracebacks, "\n".join([str(outcome), *faults.tracebacks])
        return outcome


def _compare(calm: Replay, disturbed: Replay, struck: Counter[str]) -> Outcome:
    site = disturbed.site
    assert_same_results(calm.site, site)
    assert_same_alerts(calm.site, site)
    families = site.rows("SELECT DISTINCT family FROM risk.measures JOIN risk.catalog USING (measure)")
    assert {family for (family,) in families} == set(FAMILIES)
    arrived = Counter([message["Message-ID"].strip() for _, message in disturbed.mailbox.received] + disturbed.posts)
    told = site.rows(_TOLD)
    assert Counter(row[:-1] for row in told) == Counter(row[:-1] for row in calm.site.rows(_TOLD))
    assert [row for row in told if row[-1] not in arrived] == []
    digests = site.rows(_DIGESTS)
    sent, expected = (Counter(row[:-1] for row in rows) for rows in (digests, calm.site.rows(_DIGESTS)))
    assert sent == expected, f"the digests {list(sent - expected)} came in place of {list(expected - sent)}"
    assert [row for row in digests if row[-1] not in arrived] == []
    counts = (site.value(f"SELECT count(*) FROM risk.{view}") for view in ("measures", "alerts"))
    return Outcome(struck, *counts, len(told), len(digests), arrived.total(), arrived.total() - len(arrived))

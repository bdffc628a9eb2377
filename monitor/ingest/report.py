"""What a load did with each file."""

from collections import defaultdict
from dataclasses import asdict, dataclass, field
from enum import StrEnum
from pathlib import Path
from typing import Any

from monitor.ingest.reading.grid import listed
from monitor.inputs.kinds import Kind
from monitor.quality.findings import UNKNOWN_ENTITY, Finding
from monitor.text.words import printable


class Outcome(StrEnum):
    LOADED = "loaded"
    REFUSED = "refused"
    SKIPPED = "skipped"
    WAITING = "waiting"


@dataclass(frozen=True)
class Counts:
    """A file's values of one kind. Skipped ones are repeats, excluded values and those of unknown entities."""

    new: int = 0
    changed: int = 0
    unchanged: int = 0
    held: int = 0
    skipped: int = 0

    def __add__(self, other: "Counts") -> "Counts":
        return Counts(*(mine + theirs for mine, theirs in zip(vars(self).values(), vars(other).values(), strict=True)))

    def __str__(self) -> str:
        return (
            f"{self.new:,} new, {self.changed:,} changed, {self.unchanged:,} unchanged, "
            f"{self.held:,} held back, {self.skipped:,} skipped"
        )


@dataclass(frozen=True)
class FileReport:
    """`reason` says why a file was not loaded. `issues` are those that it raised or repeated."""

    path: Path
    outcome: Outcome
    reason: str | None = None
    counts: dict[Kind, Counts] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    issues: list[Finding] = field(default_factory=list)
    # What messages call the file, if its name alone would not do.
    label: str | None = None

    def lines(self) -> list[str]:
        """Return the summary for a person. A file's text can't break a line or steer the terminal."""
        return [printable(line) for line in self._lines()]

    def skipped_sheets(self) -> str | None:
        """Return a warning of sheets not loaded, as a line among many files' summaries is easy to miss."""
        sheets = [part.removeprefix("sheet ").partition(": ")[0] for part in self.skipped if part.startswith("sheet ")]
        warning = f"Warning: not loaded from {self.label or self.path.name}: sheet {listed(sheets, most=20)}."
        return printable(warning) if sheets else None

    def _lines(self) -> list[str]:
        if self.outcome is Outcome.REFUSED:
            return [f"Refused {self.reason}"]
        if self.outcome is not Outcome.LOADED:
            return [f"{self.label or self.path.name}: {self.outcome}, {self.reason}"]
        details = [f"{kind}: {counts}" for kind, counts in self.counts.items()]
        details += [f"Skipped {part}" for part in self.skipped] + self.notes
        details += describe_issues(self.issues)
        return [f"{self.label or self.path.name}:"] + [f"  {detail}" for detail in details]

    def summary(self) -> dict[str, Any]:
        """Return the summary for `store.loads`."""
        return {
            "counts": {str(kind): asdict(counts) for kind, counts in self.counts.items()},
            "issues": {f"{input}.{kind}": len(found) for (input, kind), found in _by_kind(self.issues).items()},
            "notes": self.notes,
            "skipped": self.skipped,
        }


def describe_issues(issues: list[Finding]) -> list[str]:
    """Return a printable line for each kind of input and of issue."""
    return [printable(_describe(alike)) for alike in _by_kind(issues).values()]


def _by_kind(issues: list[Finding]) -> dict[tuple[Kind, str], list[Finding]]:
    grouped = defaultdict(list)
    for issue in sorted(issues, key=lambda issue: (issue.input.order, issue.kind, issue.date, issue.entity)):
        grouped[issue.input, issue.kind].append(issue)
    return grouped


def _describe(issues: list[Finding]) -> str:
    first = issues[0]
    entities = listed(list(dict.fromkeys(issue.entity for issue in issues)), most=20)
    if first.kind == UNKNOWN_ENTITY:
        return (
            f"{first.kind} in {first.input}, not loaded: {entities}. Add each to the entities, as a code or an alias."
        )
    count = f"{len(issues):,} for {entities}. First, " if len(issues) > 1 else ""
    return f"{first.kind} in {first.input}: {count}{first.entity} on {first.date}: {first.detail}"

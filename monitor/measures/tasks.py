"""The unit of work: one refit period's arrays in, its figures out. It can run in any order, on any machine."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

from monitor.catalog import SYSTEM
from monitor.measures.compute import completed, compute_period, one_thread
from monitor.measures.family import computed_families
from monitor.measures.figures import Figures
from monitor.measures.fits import FitCache, FitRecord
from monitor.measures.periods import Period
from monitor.settings import Settings

# Fewer members are fitted in less time than a worker takes to start.
FEWEST_IN_A_SHARE = 500


@dataclass(frozen=True)
class Computed:
    """One family's part of a task. With an `error`, the figures hold only that reason."""

    figures: Figures
    fits: list[FitRecord]
    estimated: int
    error: str | None


@dataclass(frozen=True)
class Task:
    """The families of one period go together, so that they share their fits. A share has only some of the members."""

    periods: dict[str, Period]
    settings: Settings
    known_fits: Sequence[FitRecord]
    members: Sequence[str] = ()
    is_share: bool = False

    def shares(self, most: int) -> list["Task"]:
        """Divide up the work that goes member by member, if many members are still to be fitted."""
        periods = {name: period for name, period in self.periods.items() if computed_families()[name].by_member}
        fitted = {record.entity for record in self.known_fits}
        quoted = {code for period in periods.values() for code in period.entities}
        codes = [code for code in self.members if code in quoted]
        count = min(most, len(set(codes) - fitted) // FEWEST_IN_A_SHARE)
        if count < 2:
            return []
        others = [set(self.members).difference(codes[share::count]) for share in range(count)]
        return [
            replace(self, periods={name: period.without(each) for name, period in periods.items()}, is_share=True)
            for each in others
        ]

    def after(self, shares: Sequence[list[Computed]]) -> tuple[list[Computed], "Task"]:
        """Return the families that its shares finished, and a task for the others, which can use their fits."""
        done = []
        known = {record.digest: record for record in self.known_fits}
        for parts in zip(*shares, strict=True):
            # A family that fails is left to the whole task, which puts the failure on record.
            with suppress(Exception):
                if not any(part.error for part in parts):
                    done.append(self._joined(parts, known))
                    known |= {record.digest: record for record in done[-1].fits}
        finished = {part.figures.family for part in done}
        periods = {name: period for name, period in self.periods.items() if name not in finished}
        return done, replace(self, periods=periods, known_fits=list(known.values()))

    def _joined(self, parts: Sequence[Computed], known: Collection[bytes]) -> Computed:
        figures, *others = (part.figures for part in parts)
        for other in others:
            figures.absorb(other)
        with one_thread():
            completed(computed_families()[figures.family], self.periods[figures.family], self.settings, figures)
        # Each share fits the system too.
        fits = list({(record.model, record.entity): record for part in parts for record in part.fits}.values())
        return Computed(figures, fits, len({record.digest for record in fits}.difference(known)), None)


def run_task(task: Task) -> list[Computed]:
    """Compute each family of a task. One that fails gives a reason in place of figures."""
    cache = FitCache(task.known_fits)
    results = []
    with one_thread():
        for name, period in task.periods.items():
            family = computed_families()[name]
            before, problem = cache.estimated, None
            compute = family.compute if task.is_share else partial(compute_period, family)
            try:
                figures = compute(period, task.settings, cache)
            except Exception as error:  # The other families and periods still have breaches to find.
                problem = f"{name}, {period.start:%Y-%m}: {type(error).__name__}: {error}"
                figures = Figures(name, period.days)
                figures.absent(SYSTEM, "error", f"No figures: the calculation failed ({problem}).")
            results.append(Computed(figures, cache.take_used(), cache.estimated - before, problem))
    return results

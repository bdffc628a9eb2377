"""The unit of work: one refit period's arrays in, its figures out. It can run in any order, on any machine."""

from collections.abc import Sequence
from dataclasses import dataclass

from threadpoolctl import threadpool_limits

from monitor.catalog import FAMILIES, SYSTEM
from monitor.measures.compute import compute_period
from monitor.measures.figures import Figures
from monitor.measures.fits import FitCache, FitRecord
from monitor.measures.periods import Period
from monitor.settings import Settings


@dataclass(frozen=True)
class Task:
    """The families of one period go together, so that they share their fits."""

    periods: dict[str, Period]
    settings: Settings
    known_fits: Sequence[FitRecord]


@dataclass(frozen=True)
class Computed:
    """One family's part of a task. With an `error`, the figures hold only that reason."""

    figures: Figures
    fits: list[FitRecord]
    estimated: int
    error: str | None


def run_task(task: Task) -> list[Computed]:
    cache = FitCache(task.known_fits)
    results = []
    with threadpool_limits(1):
        for name, period in task.periods.items():
            before, problem = cache.estimated, None
            try:
                figures = compute_period(FAMILIES[name], period, task.settings, cache)
            except Exception as error:  # The other families and periods still have breaches to find.
                problem = f"{name}, {period.start:%Y-%m}: {type(error).__name__}: {error}"
                figures = Figures(name, period.days)
                figures.absent(SYSTEM, "error", f"No figures: the calculation failed ({problem}).")
            results.append(Computed(figures, cache.take_used(), cache.estimated - before, problem))
    return results

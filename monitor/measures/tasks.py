"""The unit of work: one refit period's arrays in, its figures out. It can run in any order, on any machine."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from monitor.catalog import FAMILIES, SYSTEM
from monitor.measures.compute import compute_period, one_thread
from monitor.measures.figures import Figures
from monitor.measures.fits import FitCache, FitRecord
from monitor.measures.periods import Period
from monitor.settings import Settings

# Fitting fewer members takes less time than starting a worker.
_FEWEST_IN_A_SHARE = 50


@dataclass(frozen=True)
class Task:
    """The families of one period go together, so that they share their fits."""

    periods: dict[str, Period]
    settings: Settings
    known_fits: Sequence[FitRecord]
    members: Sequence[str] = ()

    def shares(self, most: int) -> list["Task"]:
        """Smaller tasks, worth running only for their fits, that divide up the members who have none yet.

        A fit is found by its content, so the whole task gives the same figures with theirs as without.
        """
        periods = {name: period for name, period in self.periods.items() if FAMILIES[name].fits_by_member}
        fitted = {record.entity for record in self.known_fits}
        quoted = {code for period in periods.values() for code in period.entities}
        unfitted = [code for code in self.members if code in quoted and code not in fitted]
        count = min(most, len(unfitted) // _FEWEST_IN_A_SHARE)
        others = [set(self.members).difference(unfitted[share::count]) for share in range(count if count > 1 else 0)]
        return [
            replace(self, periods={name: period.without(codes) for name, period in periods.items()}) for codes in others
        ]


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
    with one_thread():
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

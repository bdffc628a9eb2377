"""The class that a family of measures extends, and the installed families that can be computed."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from monitor.catalog import FAMILIES, Cause, FamilyDeclaration
from monitor.catalog.section import SeriesSpec

if TYPE_CHECKING:
    from monitor.measures.figures import Figures
    from monitor.measures.fits import FitCache
    from monitor.measures.panel import Panel
    from monitor.measures.periods import FamilyInputs, Period
    from monitor.measures.span import Span
    from monitor.settings import Settings


class Family(FamilyDeclaration):
    """Measures that are computed together. Subclass it, and name the class in the entry points `monitor.families`.

    Storage, views, rankings, rules, backtests and reports all follow from what the class declares. Its methods are
    pure: they know nothing of the database, files or the clock. `prepare` makes frames over the whole history. Those
    are cut to one refit period, and `compute` sees that cut alone, so a digest of the cut and of `options` tells
    exactly when a stored figure is out of date.

    Every command imports the class, so import slow libraries inside the methods.

    Attributes:
        name: Its name in `system.families` and `risk.catalog`: lower-case letters, digits and underscores. It may not
            end in `_date` or `_pkey`.
        title: The heading of its plain section in the bulletin. Default: the name.
        measures: What it computes.
        backtests: Which of those are forecasts of a loss, and what they are tested against.
        settings: The class of its table in monitor.toml, which is then `settings.<table>`. Each key needs a default.
        table: The name of that table. Default: the family's.
        models: What reports call each model that it fits, by the name given to `FitCache.fit`.
        rests_on: For a model, another whose fit it builds on: the system's, or the only one. `monitor explain` shows
            that fit beside the entity's own.
        refit: Whether a period is a month ("M") or a quarter ("Q").
        by_member: Whether `compute` gives each member's figures without any other member's columns. A large system's
            members are then shared out among the workers on a refit day. What needs them all belongs in `complete`.
        weekly: Whether it has figures only once a week.
        uses_system: Whether its figures depend on the system's return, and so need a note where that is equally
            weighted for want of market caps.
        version: Raise it when a change in the code changes figures. Stored ones are then computed again.
        position: Families are listed, and their columns added to the views, in this order.
    """

    def unavailable(self, panel: Panel, settings: Settings) -> str | None:
        """Return, as a clause, why the loaded data can't support the family at all; or None if it can.

        Args:
            panel: The inputs as they were known on each day.
            settings: The monitor's settings.
        """
        return "no firm has share prices" if panel.members.empty else None

    def lookback(self, settings: Settings) -> int:
        """Return how many trading days before a period `compute` needs. Default: `models.window`."""
        return settings.models.window

    def prepare(self, panel: Panel, settings: Settings) -> FamilyInputs:
        """Pick the frames that `compute` needs from the panel.

        A row may use nothing later than its day, and nothing more than 20 trading days earlier: a daily update reads
        only recent history. Longer windows belong in `compute`, with a `lookback` to match.

        Args:
            panel: The inputs as they were known on each day.
            settings: The monitor's settings.

        Returns:
            Frames with a row for each of `panel.days`, and as a rule a column for each entity.
        """
        raise NotImplementedError

    def compute(self, period: Period, settings: Settings, fits: FitCache) -> Figures:
        """Compute the figures of `period.days`, with a reason for each that is due and absent.

        A day's figure must not depend on the period's later rows, or on which other days are asked for.

        Args:
            period: The frames of `prepare`, cut to the lookback and to one month or quarter.
            settings: The monitor's settings.
            fits: The period's fits, so that each model is fitted only once.

        Returns:
            For each entity and measure, a value for each of `period.days`, in the measure's unit.
        """
        raise NotImplementedError

    def complete(self, figures: Figures, period: Period, settings: Settings) -> None:
        """Add to what `compute` gave, such as totals. Only a family that is `by_member` needs this.

        Args:
            figures: Those of all the members, to be added to in place.
            period: The cut of the frames, with every member's columns.
            settings: The monitor's settings.
        """

    def split_move(self, entity: str, measure: str, span: Span, settings: Settings) -> Mapping[Cause, float] | None:
        """Split the change in a figure over a span into the `causes` that its measure declares.

        It is asked only where the figure exists at both ends. A total that is the sum of its members' figures, or
        their mean under `mean_of_members`, is split from their parts without asking.

        Args:
            entity: An entity's code, "SYSTEM", or a group such as "country:FR".
            measure: The key of one of its measures that has `causes`.
            span: The days of the move, with the stored figures and fits.
            settings: Those that made the figures.

        Returns:
            Each cause's part of the change, in the measure's unit. A cause that is left out has none, and what the
            parts leave over is shown as "Other causes". None, or a part that is NaN, says that there is no split.
        """
        return None

    def wording(self, settings: Settings) -> Mapping[str, str]:
        """Return the words that its tiles' sentences name in braces, such as a setting written out."""
        return {}

    def options(self, settings: Settings) -> Mapping[str, Any]:
        """Return the settings that `compute` reads, as JSON. When they change, the figures are computed again.

        The default is every setting that could matter, which is always safe. Override it to save work.
        """
        every = settings.behind_figures()
        return {**every, "system": settings.system.model_dump(exclude={"name", "start", "families", "simulated"})}

    def series(self, settings: Settings) -> Sequence[SeriesSpec]:
        """Return the loaded series that it reads. `status` watches that they keep coming, and `explain` shows them."""
        return ()

    def tail_probability(self, settings: Settings) -> float:
        """Return the share of days on which its forecasts should be breached. Default: `models.quantile`."""
        return settings.models.quantile


def computed_families() -> dict[str, Family]:
    """Return, by name, the families that are made from the inputs, which is all but the consensus."""
    return {name: family for name, family in FAMILIES.items() if isinstance(family, Family)}


def chosen_families(settings: Settings) -> list[Family]:
    """Return those of the computed families that `system.families` asks for."""
    return [family for name, family in computed_families().items() if settings.system.wants(name)]

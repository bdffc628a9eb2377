"""An example family: how far each share price stands below its recent high."""

# Every command imports this file. Names such as monitor.Panel bring pandas with them, so they wait until they are used.
from __future__ import annotations

from pydantic import Field

import monitor


class DrawdownSettings(monitor.Section):
    """The table [drawdown] of monitor.toml."""

    window: int = Field(default=250, ge=2)


class Drawdown(monitor.Family):
    """A family with one measure and a table of settings."""

    name = "drawdown"
    settings = DrawdownSettings
    uses_system = False
    measures = (
        monitor.Measure(
            "drawdown",
            "Drawdown",
            monitor.Unit.LOSS,
            "The share price's fall from its highest close of the last 250 trading days, or of drawdown.window.",
            meaning="The price's fall from its recent high",
        ),
    )

    def lookback(self, settings: monitor.Settings) -> int:
        return int(settings.drawdown.window)

    def prepare(self, panel: monitor.Panel, settings: monitor.Settings) -> monitor.FamilyInputs:
        history = {"prices": panel.prices.carried, "splits": panel.splits}
        return monitor.FamilyInputs(history, daily={"status": panel.price_status})

    def compute(self, period: monitor.Period, settings: monitor.Settings, fits: monitor.FitCache) -> monitor.Figures:
        prices = period.history["prices"] * period.history["splits"].fillna(1.0).cumprod()
        highs = prices.rolling(settings.drawdown.window, min_periods=1).max()
        drawdowns = (1 - prices / highs).loc[period.days]

        figures = monitor.Figures(self.name, period.days)
        for code in drawdowns:
            figures.set(code, "drawdown", drawdowns[code])
            figures.absent_by_status(code, period.column("status", code), "price", "drawdown")
        return figures

"""The data that the bulletin's scripts draw from: each entity's view, and the histories behind the charts."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
from markupsafe import Markup

from monitor.catalog import MEASURES, SYSTEM, Unit, units
from monitor.measures.market import note_on
from monitor.reports.alerts import thresholds
from monitor.reports.bulletin.histories import PRICE, Histories
from monitor.reports.bulletin.packing import pack_block
from monitor.reports.bulletin.profiles import View
from monitor.reports.bulletin.trends import Trends
from monitor.reports.snapshot import Snapshot
from monitor.text.formats import currency_sign


def embedded_data(snapshot: Snapshot, views: Sequence[View], histories: Histories, trends: Trends) -> Markup:
    """Return the data as JSON that can stand in a script element. Call it once `trends` has made its charts."""
    wanted = dict.fromkeys(key for view in views for key, _ in view["charts"])
    lines = {key: histories.lines(key) for key in wanted}
    lines |= {key: {} for key in trends.of_the_system if key not in lines}
    charted: dict[str, dict[str, str]] = {key: {} for key in lines}
    shown = []
    for view in views:
        charts = [(key, limits) for key, limits in view["charts"] if view["code"] in lines[key]]
        shown.append({**view, "charts": charts})
        for key, _ in charts:
            charted[key][view["code"]] = lines[key][view["code"]]
    data = {
        "views": shown,
        "series": {
            key: _series(snapshot, key, own, lines[key].get(SYSTEM), trends.of_the_system.get(key))
            for key, own in charted.items()
        },
        "system": {
            "events": [{"day": event.day, "end": event.end} for event in trends.events],
            "support": sorted({each.day for each in trends.interventions}),
        },
        "daily_from": histories.daily_from,
        "step": histories.step,
    }
    text = json.dumps(data, ensure_ascii=False, separators=(",", ":"), default=str)
    # Only a "<" can end the element, or open a comment in it.
    return Markup(text.replace("<", "\\u003c"))


def _series(
    snapshot: Snapshot, key: str, lines: Mapping[str, str], thinned_system: str | None, system: pd.Series | None
) -> dict[str, Any]:
    """Describe a series, with its lines. That of the system has every day if the page has a chart of it."""
    of_system = pack_block(system.to_frame(SYSTEM)).get(SYSTEM) if system is not None else thinned_system
    note = note_on(snapshot.settings, None if key == PRICE else key)
    series = {"title": "Share price, as loaded", "unit": "as loaded", "size": 1, "prefix": "", "suffix": ""}
    if key != PRICE:
        size, suffix = units.scale_of(key)
        is_money = MEASURES[key].unit is Unit.MONEY
        series = {
            "title": snapshot.label(key),
            "unit": units.unit_in_words(key, snapshot.currency),
            "size": size,
            "prefix": currency_sign(snapshot.currency) if is_money else "",
            "suffix": suffix,
            "money": is_money,
            "limits_of_system": thresholds(snapshot, SYSTEM, key),
        }
    return {**series, "note": note, "lines": {**lines, **({SYSTEM: of_system} if of_system else {})}}

"""Yahoo Finance, through the yfinance package: share prices from most exchanges."""

from dataclasses import replace
from datetime import timedelta
from importlib.util import find_spec
from typing import Any
from urllib.parse import urlsplit

import pandas as pd

from monitor.errors import MonitorError
from monitor.ingest.reading.units import major_of
from monitor.settings.sources import PriceSource
from monitor.sources.quotes import first_day_to_ask, quotes_delivery
from monitor.sources.service import Close, Delivery, FetchSpan
from monitor.sources.web import UnavailableError, WebService

# Quotes are delayed, and the closing auction follows the end of regular trading.
SETTLING = timedelta(minutes=45)


class Yahoo(WebService[PriceSource]):
    """The source of type `yahoo`, with an item for each firm."""

    terms = "Yahoo has no public API and allows personal use only. For an institution's work, use a licensed source."
    pause_seconds = 0.5
    _session: Any = None
    _reply = b""

    def needs(self) -> str | None:
        return None if find_spec("yfinance") else 'Install the extra, in the clone: pip install ".[yahoo]".'

    def items(self) -> dict[str, str]:
        return dict(self.source.entities)

    def fetch(self, item: str, span: FetchSpan) -> Delivery:
        table, currency, closing = self._history(self.source.entities[item], span)
        if span.now < closing + SETTLING:
            span = replace(span, through=min(span.through, closing.date() - timedelta(days=1)))
        # Yahoo has divided each close by the splits that came after it.
        splits = table["Stock Splits"].replace(0, 1.0)
        quoted = table["Close"] * splits[::-1].cumprod()[::-1] / splits / (100 if major_of(currency) else 1)
        # Its numbers are 32-bit floats. Six digits give back the quote, whatever the splits were.
        closes = [
            Close(day, float(f"{close:.6g}") if close > 0 else None, split, major_of(currency) or currency)
            for day, close, split in zip(table.index, quoted, splits, strict=True)
        ]
        adjusted = {day: price for day, price in table["Adj Close"].items() if price > 0}
        return quotes_delivery(item, adjusted, closes, span, [self._reply])

    def _history(self, symbol: str, span: FetchSpan) -> tuple[pd.DataFrame, str, pd.Timestamp]:
        """Return the days up to now, their currency, and the end of the exchange's current trading day."""
        import yfinance  # noqa: PLC0415 (an optional dependency)

        yfinance.config.debug.hide_exceptions = False
        if self._session is None:
            yfinance.set_tz_cache_location(str(self.folder / ".cache" / "yfinance"))
            self._session = self._new_session()
        try:
            ticker = yfinance.Ticker(symbol, session=self._session)
            start = str(first_day_to_ask(span))
            table = ticker.history(start=start, auto_adjust=False, timeout=self.source.timeout_seconds)
            about = ticker.get_history_metadata()
            table = table[["Close", "Adj Close", "Stock Splits"]].set_axis(table.index.date)
            return table, about["currency"], about["currentTradingPeriod"]["regular"]["end"]
        except MonitorError:
            raise
        except Exception as error:  # A changed layout can fail anywhere inside yfinance.
            raise MonitorError(f"yfinance could not get the prices: {type(error).__name__}: {error}") from None

    def _new_session(self) -> Any:
        """Make the kind of session that yfinance makes itself, with this source's mirror, pace and limits."""
        from curl_cffi import CurlOpt, requests  # noqa: PLC0415 (it comes with yfinance)

        session: Any = requests.Session(
            impersonate="chrome",
            verify=self.authorities(),  # type: ignore[arg-type]
            curl_options={CurlOpt.MAXFILESIZE_LARGE: self.max_reply_bytes},
        )
        send = session.request

        def get_prices(method: str, url: str, **options: Any) -> Any:
            try:
                reply = send(method, url, **options)
            except requests.RequestsError as error:
                raise UnavailableError(f"No whole reply from {urlsplit(url).hostname}: {error}") from None
            self.check_reply(url, reply.status_code, reply.headers.get("Retry-After"), reply.content)
            self._reply = reply.content
            return reply

        def request(method: str, url: str, **options: Any) -> Any:
            # yfinance also asks for cookies, and copes by itself when it gets none.
            if "/finance/chart/" not in url:
                return send(method, self.address(url), **options)
            return self.patiently(lambda: get_prices(method, self.address(url), **options))

        session.request = request
        return session

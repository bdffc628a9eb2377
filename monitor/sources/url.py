"""Any file on the web that `monitor load` can read."""

import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import PurePosixPath
from urllib.parse import parse_qsl, urlsplit

from monitor.ingest.reading.files import TABLE_SUFFIXES
from monitor.ingest.reading.limits import MAX_FILE_BYTES
from monitor.inputs.kinds import kind_from_name
from monitor.settings.sources import UrlSource, web_address
from monitor.sources.service import Delivery, FetchSpan, File
from monitor.sources.web import WebService
from monitor.text.redact import passwords_in

# A shorter part of an address is no key, and hiding it would shred the message.
SHORTEST_KEY = 8


class Url(WebService[UrlSource]):
    """The source of type `url`, whose one item is the whole file."""

    max_reply_bytes = MAX_FILE_BYTES

    @property
    def _url(self) -> str:
        return self.source.url or os.environ.get(self.source.url_variable or "", "").strip()

    def needs(self) -> str | None:
        try:
            web_address(self._url)
        except ValueError:
            return f"Put the file's address, with its https://, in the environment variable {self.source.url_variable}."
        return None

    def secrets(self) -> Iterable[str]:
        if self.needs():
            return ()
        parts = urlsplit(self._url)
        keys = [parts.query, *(value for _, value in parse_qsl(parts.query)), *parts.path.split("/")]
        return [*passwords_in(self._url), *(key for key in keys if len(key) >= SHORTEST_KEY)]

    def items(self) -> dict[str, str]:
        return {"file": "the whole file"}

    def fetch(self, item: str, span: FetchSpan) -> Delivery:
        body = self.get(self._url)
        name = PurePosixPath(urlsplit(self._url).path.lower())
        options = self.source.load_options()
        options = replace(options, kind=options.kind or kind_from_name(name.name))
        return Delivery(File(body, body, options, name.suffix if name.suffix in TABLE_SUFFIXES else ".csv"))

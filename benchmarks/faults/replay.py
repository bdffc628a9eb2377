"""A monitor of eight banks, with a mail server, a webhook and a source on loopback, that gets its data day by day."""

import json
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from monitor.store.embedded import EmbeddedServer
from tests.support.mail_server import Mailbox
from tests.support.proxy import Relay
from tests.support.real_data import DATA
from tests.support.site import Site
from tests.support.stand_in import StandIn

BANKS = ["BAC", "FRC", "JPM", "PACW", "SBNY", "SI", "SIVB", "WAL"]
_DISK_MEGABYTES = 300
# The last rule brings news on nearly every day, so that the faults of delivery have messages to strike.
_SETTINGS = """
alerts = [
  {{ name = "Shortfall", measure = "srisk_to_market_cap", above = 1, clear_below = 0.8, escalate = 2 }},
  {{ name = "High ΔCoVaR", measure = "delta_covar", above = 0.06, clear_below = 0.048 }},
  {{ name = "Falling behind", measure = "relative_drawdown", above = 0.4, clear_below = 0.25, escalate = 2 }},
  {{ name = "Up on the day", measure = "return", above = 0, clear_days = 1, severity = "info" }},
]
teams = [
  {{ name = "Regional banks", to = "regional@example.org", watch = ["FRC", "PACW", "WAL"], digest = "friday" }},
  {{ name = "Crypto", to = "crypto@example.org", watch = ["SBNY", "SI", "FRC"], digest = "thursday" }},
]
sources = [{{ name = "quotes", type = "url", url = "{url}/prices.csv", as = "prices" }}]
system = {{ name = "US banks with simulated spreads", currency = "USD", start = 2023-02-20 }}
models = {{ window = 400, workers = 1 }}
schedule = {{ stale_after_days = 0 }}
"""


@cache
def inputs() -> dict[str, pd.DataFrame]:
    """The real prices, caps and balance sheets. The data has no spreads, so those are simulated."""
    frames = {kind: pd.read_csv(DATA / "us2023" / f"{kind}.csv") for kind in ("prices", "market_caps")}
    frames = {kind: frame.set_index("date").loc["2021-03-01":, BANKS] for kind, frame in frames.items()}
    prices = frames["prices"]
    noise = np.random.default_rng(0).normal(0, 0.02, (len(prices), len(BANKS) + 1)).cumsum(axis=0)
    ratios = (prices.iloc[0] / prices.ffill()).assign(XS=lambda own: own.mean(axis=1) ** 0.2)
    frames["cds"] = (60 * ratios**0.7 * np.exp(noise)).round(2)
    return frames


@dataclass
class Replay:
    """`site` reaches the database directly, and the jobs through `relay`. `posts` are those that the webhook took."""

    site: Site
    server: EmbeddedServer
    relay: Relay
    mailbox: Mailbox
    web: StandIn
    has_own_disk: bool
    posts: list[str]
    today: str = "1900-01-01"
    _prices: bytes = b""

    def advance_to(self, day: str) -> None:
        """The caps and spreads arrive in the inbox, and the prices at the source."""
        for kind in ("market_caps", "cds"):
            new = inputs()[kind].loc[self.today : day]
            self.site.write(f"inbox/{kind}_{day}.csv", new.to_csv())
        self._prices, self.today = inputs()["prices"].loc[self.today : day].to_csv().encode(), day

    def serve_prices(self, _request: object = None) -> bytes:
        return self._prices

    def take_post(self, request: object) -> bytes:
        self.posts.append(json.loads(request.body)["id"])
        return b"ok"

    def configure(self, more: str = "") -> None:
        self.site.configure(_SETTINGS.format(url=self.web.url) + self.mailbox.settings() + more)

    def start_job(self) -> subprocess.Popen:
        url = self.server.start().update_query_dict({"host": "127.0.0.1", "port": str(self.relay.port)})
        through_relay = Site(self.site.folder, url)
        through_relay.environment["MONITOR_WEBHOOK_URL"] = f"{self.web.url}/hook"
        return through_relay.spawn("daily")


@contextmanager
def new_replay(first_day: str) -> Iterator[Replay]:
    """With everything before that day loaded, computed and mailed."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        # A small disk of its own can really be filled. Mounting one takes root.
        mount = ["mount", "-t", "tmpfs", "-o", f"size={_DISK_MEGABYTES}m", "tmpfs", folder]
        if has_own_disk := not subprocess.run(mount, capture_output=True, check=False).returncode:
            stack.callback(subprocess.run, ["umount", "--lazy", folder], check=True)
        server = EmbeddedServer(folder)
        stack.callback(server.stop)
        relay = stack.enter_context(Relay(f"{server.start().query['host']}/.s.PGSQL.5432"))
        mailbox, web = stack.enter_context(Mailbox().running()), stack.enter_context(StandIn())
        replay = Replay(Site(folder, None), server, relay, mailbox, web, has_own_disk, [])
        web.routes = {"/prices.csv": replay.serve_prices, "/hook": replay.take_post}
        replay.configure()
        groups = "".join(f"{code},bank,US,{'Large' if code in ('BAC', 'JPM') else 'Regional'}\n" for code in BANKS)
        replay.site.write("inbox/entities.csv", f"code,kind,country,group\n{groups}XS,sovereign,XS,\n")
        sheets = pd.read_csv(DATA / "us2023" / "balance_sheets.csv")
        replay.site.write("inbox/balance_sheets.csv", sheets[sheets["entity"].isin(BANKS)].to_csv(index=False))
        replay.advance_to(inputs()["prices"].index[inputs()["prices"].index < first_day][-1])
        with replay.start_job() as job:
            output = job.communicate()[0]
        assert job.returncode == 0, output
        yield replay

"""Running PostgreSQL, which refuses to be root, for a root user, without opening any folder to other users."""

import os
import subprocess
from dataclasses import dataclass
from functools import cache

from monitor.errors import MonitorError


@dataclass(frozen=True)
class Launcher:
    """A way to run the server: `prefix` goes before its command, and `owner` must own the data folder."""

    prefix: tuple[str, ...]
    owner: int


def launchers() -> list[Launcher]:
    """Return the ways in which root can run the server, best first."""
    import pwd  # noqa: PLC0415 (Windows has none.)

    nobody = pwd.getpwnam("nobody")
    # In a user namespace the server only looks like another user: to the kernel it is root without privileges.
    namespace = ("unshare", "--user", f"--map-user={nobody.pw_uid}", f"--map-group={nobody.pw_gid}")
    # Containers often forbid namespaces. There the server really is `nobody`, with the right to pass through
    # closed folders. Other processes of that user lack the right, so they reach neither its files nor its memory.
    capability = (
        "setpriv",
        f"--reuid={nobody.pw_uid}",
        f"--regid={nobody.pw_gid}",
        "--clear-groups",
        "--securebits=+no_setuid_fixup",
        "--inh-caps=-all,+dac_override",
        "--ambient-caps=-all,+dac_override",
        "--no-new-privs",
    )
    return [Launcher(namespace, 0), Launcher(capability, nobody.pw_uid)]


@cache
def choose_launcher(program: str, folder: str) -> Launcher:
    """Return the first way in which `program` runs and `folder` can be reached."""
    if os.geteuid() != 0:
        return Launcher((), os.geteuid())
    for launcher in launchers():
        if _succeeds(*launcher.prefix, program, "--version") and _succeeds(*launcher.prefix, "test", "-w", folder):
            return launcher
    raise MonitorError(
        "PostgreSQL won't run as root, and this system lets neither unshare nor setpriv (from util-linux) run it as "
        "another user. Run monitor as an ordinary user, or name a server in MONITOR_DATABASE_URL."
    )


def _succeeds(*command: str) -> bool:
    try:
        return subprocess.run(command, capture_output=True, check=False, cwd="/").returncode == 0
    except OSError:
        return False

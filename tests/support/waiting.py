import time

import psutil


def wait_for(condition, seconds=240):
    """The condition's first true value. The limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return value


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def kill_embedded_server(site):
    server = psutil.Process(int((site.folder / ".monitor" / "postgres" / "postmaster.pid").read_text().split()[0]))
    server.kill()
    wait_for(lambda: has_ended(server))

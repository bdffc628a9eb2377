"""The error that is the user's to mend, and the warning that is theirs to read."""


class MonitorError(Exception):
    """Bad input or an unusable set-up. The command line prints the message, with no traceback."""


class DataWarning(UserWarning):
    """`monitor.compute` left values or a family out, or had to assume something. The message says what."""

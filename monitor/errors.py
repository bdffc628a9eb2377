"""The error that is the user's to mend."""


class MonitorError(Exception):
    """Bad input or an unusable set-up. The command line prints the message, with no traceback."""

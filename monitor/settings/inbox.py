"""[[inbox]]: load options for the files in inbox/ whose names match a pattern."""

from monitor.settings.base import Section, Text


class InboxPattern(Section):
    pattern: Text

"""How people write the ratio of a split."""

import re

_NUMBER = r"([0-9]{1,9}(?:[.,][0-9]{1,20})?)"
# A spreadsheet takes 3:2 for a time of day, and saves it as 03:02:00.
_NEW_FOR_OLD = re.compile(rf"{_NUMBER}\s*(?::|/|-?\s*for\s*-?)\s*{_NUMBER}(?::00)?(?: AM)?", re.IGNORECASE)


def parse_ratio(text: str, *, plain_too: bool = True) -> float | None:
    """Return the new shares for each old one in `3:2`, `3/2` or `3 for 2`, or in a plain `1.5`. None for other text."""
    if shares := _NEW_FOR_OLD.fullmatch(text.strip()):
        new, old = shares.groups()
    elif plain_too and re.fullmatch(_NUMBER, text.strip()):
        new, old = text, "1"
    else:
        return None
    new_shares, old_shares = (float(number.replace(",", ".")) for number in (new, old))
    return new_shares / old_shares if new_shares and old_shares else None

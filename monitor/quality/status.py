"""Whether an input is usable on a day, and if not, why."""

from enum import IntEnum

CARRY_DAYS = 10
FROZEN_REPEATS = 20
STOPPED_AFTER_DAYS = 30
# The calendar days, about 25 trading days, by which a vendor's share count may follow a split or come before it.
COUNT_WITHIN_DAYS = 38
BALANCE_SHEET_LIFE_DAYS = 550

# Kinds of row in risk.data_issues that reports look for.
THIN_TRADING = "thin_trading"
SHEET_OUTDATED = "sheet_outdated"
TIME_ZONES = "time_zones"
FAMILY_UNAVAILABLE = "family_unavailable"
EQUAL_WEIGHTS = "equal_weights"
EQUAL_WEIGHTS_NOTE = "The system is equally weighted, because no market caps are known by this date."


class Status(IntEnum):
    """The codes in a panel's status frames. NaN there means that no figure is due: not yet quoted, or long gone."""

    PRESENT = 0
    NEVER_LOADED = 1
    GAP = 2
    FROZEN = 3
    EXITED = 4
    NO_FX_RATE = 5
    EXPIRED = 6


REASONS = {
    Status.NEVER_LOADED: ("missing_input", "no {what} is known by this date"),
    Status.GAP: ("gap", f"the last {{what}} is more than {CARRY_DAYS} days old"),
    Status.FROZEN: ("frozen", f"the {{what}} is frozen, having repeated {FROZEN_REPEATS} times or more"),
    Status.EXITED: ("exit", "it has exited, and has no figures from this date on"),
    Status.NO_FX_RATE: ("missing_fx", "there is no recent FX rate to convert the {what}"),
    Status.EXPIRED: ("stale_balance_sheet", f"the last {{what}} is more than {BALANCE_SHEET_LIFE_DAYS} days old"),
}

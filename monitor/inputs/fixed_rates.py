"""Currencies that the euro replaced. Nobody quotes them any more, but old caps and balance sheets are still in them."""

from datetime import date

_FIRST_DAY = date(1999, 1, 1)
# Units per euro, and the day from which that has held: the changeover, or the start of a currency board at that rate.
FIXED_RATES = {
    "ATS": (13.7603, _FIRST_DAY),
    "BEF": (40.3399, _FIRST_DAY),
    "BGN": (1.95583, _FIRST_DAY),
    "CYP": (0.585274, date(2008, 1, 1)),
    "DEM": (1.95583, _FIRST_DAY),
    "EEK": (15.6466, _FIRST_DAY),
    "ESP": (166.386, _FIRST_DAY),
    "FIM": (5.94573, _FIRST_DAY),
    "FRF": (6.55957, _FIRST_DAY),
    "GRD": (340.75, date(2001, 1, 1)),
    "HRK": (7.5345, date(2023, 1, 1)),
    "IEP": (0.787564, _FIRST_DAY),
    "ITL": (1936.27, _FIRST_DAY),
    "LTL": (3.4528, date(2002, 2, 2)),
    "LUF": (40.3399, _FIRST_DAY),
    "LVL": (0.702804, date(2014, 1, 1)),
    "MTL": (0.4293, date(2008, 1, 1)),
    "NLG": (2.20371, _FIRST_DAY),
    "PTE": (200.482, _FIRST_DAY),
    "SIT": (239.64, date(2007, 1, 1)),
    "SKK": (30.126, date(2009, 1, 1)),
}

"""Engle's dynamic conditional correlation, with Student t shocks."""

from monitor.models.dcc.fitting import fit_dcc
from monitor.models.dcc.model import MAX_CORRELATION, Dcc, PairPath

__all__ = ["MAX_CORRELATION", "Dcc", "PairPath", "fit_dcc"]

"""The GARCH-DCC family: VaR, CoVaR, MES and SRISK."""

from monitor.measures.dcc.family import FAMILY

__all__ = ["FAMILY"]

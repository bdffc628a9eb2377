"""LRMES by simulation: a firm's mean loss on resampled paths where the market falls by more than a given share."""

from monitor.models.crisis.firm import SimulatedLoss, align_orthogonal, simulate_loss
from monitor.models.crisis.market import CrisisPaths, CrisisSampler
from monitor.models.crisis.steps import Start

__all__ = ["CrisisPaths", "CrisisSampler", "SimulatedLoss", "Start", "align_orthogonal", "simulate_loss"]

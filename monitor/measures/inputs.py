"""The public home of `Inputs`, which `monitor.measures.compute.compute` takes."""

from monitor.inputs.frames import Inputs

__all__ = ["Inputs"]

"""Fitted models, and the cache that saves fitting one twice."""

import hashlib
import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from enum import StrEnum
from typing import Any

import numpy as np
import pandas as pd

_OPTIONS_AS_TEXT = json.JSONEncoder(sort_keys=True, default=str)


class FitStatus(StrEnum):
    OK = "ok"
    FALLBACK = "fallback"
    FAILED = "failed"


@dataclass(frozen=True)
class Fit:
    """What an estimator found.

    Attributes:
        parameters: Plain JSON, with finite numbers.
        status: Whether the model asked for was fitted, another in its place, or none.
        detail: Why the status is not "ok".
        observations: How many rows it was fitted on.
        log_likelihood: At the parameters, if the model has one.
    """

    parameters: dict[str, Any] = field(default_factory=dict)
    status: FitStatus = FitStatus.OK
    detail: str = ""
    observations: int | None = None
    log_likelihood: float | None = None

    @property
    def failed(self) -> bool:
        return self.status is FitStatus.FAILED


@dataclass(frozen=True)
class FitRecord:
    """A fit with what it was fitted to."""

    model: str
    entity: str
    digest: bytes
    window_start: date | None
    window_end: date | None
    fit: Fit


class FitCache:
    """The fits of one refit period, found by the content of their inputs, so that a stale one is never served."""

    def __init__(self, known: Iterable[FitRecord] = ()) -> None:
        self._known = {record.digest: record.fit for record in known}
        self._used: dict[tuple[str, str], FitRecord] = {}
        self.estimated = 0

    def fit(
        self,
        model: str,
        entity: str,
        *,
        window: pd.Index,
        arrays: Sequence[np.ndarray],
        options: Mapping[str, Any],
        estimate: Callable[[], Fit],
    ) -> Fit:
        """Return the cached fit, or else make it.

        Args:
            model: The model's name in `risk.fits`. With `entity`, it may be used once in a period.
            entity: The code of whom it is fitted for.
            window: The dates that it covers.
            arrays: The data, as floats of any shape.
            options: The settings that it depends on, as JSON.
            estimate: Fits the model. It may depend on nothing but `arrays` and `options`.

        Returns:
            The fit. An estimator that raises a numerical error gives a failed one, so one firm can't stop the others.
        """
        digest = _digest(model, arrays, options)
        if digest not in self._known:
            self._known[digest] = _guarded(estimate)
            self.estimated += 1
        first, last = window.values[[0, -1]].astype("M8[D]").tolist() if len(window) else (None, None)
        self._used[model, entity] = FitRecord(model, entity, digest, first, last, self._known[digest])
        return self._known[digest]

    def take_used(self) -> list[FitRecord]:
        """Return the fits asked for since the last call."""
        used = list(self._used.values())
        self._used = {}
        return used


def _digest(model: str, arrays: Sequence[np.ndarray], options: Mapping[str, Any]) -> bytes:
    hasher = hashlib.sha256(_OPTIONS_AS_TEXT.encode([model, options]).encode())
    for array in arrays:
        values = np.ascontiguousarray(array, dtype=np.float64)
        hasher.update(repr(values.shape).encode())
        missing = np.isnan(values)  # NaN has many bit patterns.
        hasher.update((np.where(missing, np.nan, values) if np.count_nonzero(missing) else values).tobytes())
    return hasher.digest()[:16]


def _guarded(estimate: Callable[[], Fit]) -> Fit:
    try:
        fit = estimate()
        # Through JSON, so that a fresh fit is the very thing that the store would give back.
        parameters = json.loads(json.dumps(fit.parameters, allow_nan=False, sort_keys=True))
    except (ArithmeticError, ValueError) as error:
        return Fit(status=FitStatus.FAILED, detail=f"{type(error).__name__}: {error}")
    finite = fit.log_likelihood is not None and np.isfinite(fit.log_likelihood)
    return Fit(parameters, fit.status, fit.detail, fit.observations, fit.log_likelihood if finite else None)

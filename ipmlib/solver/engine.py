"""What the search asks of an engine. An engine yields iterates, and never gives a verdict."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from ipmlib.solver.general_form import Candidate
from ipmlib.solver.units import Units
from ipmlib.solver.verification.optimality import Errors

Iterate = TypeVar("Iterate")

SHARE_OF_VALUE = 1e-4  # a direction that misses by less of its value may be a certificate
SHARE_OF_SIZE = 1e-8  # and so may one with a tiny value, if it misses by less of its size


class Noise(NamedTuple):
    """The relative errors of an iterate as a Farkas vector and as a ray; inf if it is neither."""

    farkas: float = np.inf
    ray: float = np.inf


def noise_of(miss: float, value: float, size: float) -> float:
    """Return a direction's relative error as a certificate, or inf if it is not worth a try."""
    is_close = miss < max(SHARE_OF_VALUE * value, SHARE_OF_SIZE * size)
    return miss / size if value > 0 and size > 0 and is_close else np.inf


class Engine(ABC, Generic[Iterate]):
    """One attempt at a problem: a method, its `units` and its start."""

    stage: str
    units: Units

    @abstractmethod
    def iterates(self) -> Iterator[tuple[Iterate, float, float]]:
        """Yield each iterate, its mean product, and the length of the step that led to it.

        Raise Breakdown or LinAlgError where no step can be taken.
        """

    @abstractmethod
    def estimate(self, iterate: Iterate) -> Errors:
        """Estimate the errors cheaply, from the residuals of the scaled problem."""

    @abstractmethod
    def candidate(self, iterate: Iterate) -> Candidate:
        """Return the point and its multipliers, in the user's units."""

    @abstractmethod
    def noise(self, iterate: Iterate) -> Noise:
        """Tell how nearly the iterate is a certificate."""

    @abstractmethod
    def direction(self, iterate: Iterate) -> Candidate:
        """Return the iterate as a direction in the user's units: x for a ray, y for Farkas."""

    def sharpened(self, iterate: Iterate, noise: Noise) -> Candidate | None:
        """Return a better direction, if further factorisations can give one."""
        return None

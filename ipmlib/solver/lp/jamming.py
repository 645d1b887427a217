"""The sign that a run has started too near the boundary, compared with the way it has to go."""

from __future__ import annotations


class JamTest:
    """A jam is a few short steps in a row, early in a run that does not diverge."""

    SHORT = 0.1  # a step of this length hardly lowers the residuals
    RUN = 3  # so many in a row are no accident
    EARLY = 1e-5  # the share of the first residuals that is left while a larger start can help
    DIVERGING = 1e3  # a mean product that has grown so much points to a certificate, not a jam

    def __init__(self, first_nu: float) -> None:
        self.first_nu, self.left, self.count = first_nu, 1.0, 0

    def is_jammed(self, nu: float, length: float) -> bool:
        """Note a step. After a jam the count starts again."""
        self.left *= 1 - length
        self.count = self.count + 1 if length < self.SHORT else 0
        is_early = self.left > self.EARLY and nu < self.DIVERGING * self.first_nu
        if self.count < self.RUN or not is_early:
            return False
        self.left, self.count = 1.0, 0
        return True

"""Signs that a run will not converge: it is jammed, or has stalled."""

from __future__ import annotations

from collections import deque

import numpy as np

from ipmlib.results import Breakdown


class JamTest:
    """Tells when a run has started too near the boundary, compared with the way it has to go."""

    SHORT, RUN = 0.1, 3  # so many steps in a row are so short
    EARLY = 1e-5  # while this share of the first residuals is left
    DIVERGING = 1e3  # and the mean product has not grown so much, as when nothing is feasible

    def __init__(self, first_mean: float) -> None:
        self.first_mean, self.left, self.count = first_mean, 1.0, 0

    def is_jammed(self, mean: float, length: float) -> bool:
        """Note a step. After a jam the count starts again."""
        self.left *= 1 - length
        self.count = self.count + 1 if length < self.SHORT else 0
        is_early = self.left > self.EARLY and mean < self.DIVERGING * self.first_mean
        if self.count < self.RUN or not is_early:
            return False
        self.left, self.count = 1.0, 0
        return True


class StallTest:
    """Tells a run that is slow from one that has stopped."""

    WINDOW, LEAST_TRAVEL = 20, 0.4  # the lengths of so many steps must add up to this
    MOST_GROWTH = 1e30  # of the mean product
    # The error must halve within so many iterations, and sooner once the mean product has fallen
    # by this factor: it can go on falling long after rounding has stopped the residuals.
    PATIENCE, PATIENCE_AT_THE_END, THE_END = 40, 8, 1e-14

    def __init__(self) -> None:
        self.lengths: deque[float] = deque(maxlen=self.WINDOW)
        self.first_mean, self.least_error = 0.0, np.inf
        self.count = self.waited = self.waited_at_the_end = 0

    def forget(self) -> None:
        """Forget the errors so far, for they are measured in another way from now on."""
        self.least_error = np.inf

    def check(self, mean: float, error: float, length: float, patience: int | None = None) -> None:
        """Note an iterate, and raise Breakdown if the run has stalled."""
        self.count, self.first_mean = self.count + 1, self.first_mean or mean
        self.lengths.append(length)
        if error < self.least_error / 2:
            self.least_error, self.waited, self.waited_at_the_end = error, 0, 0
        else:
            self.waited += 1
            is_at_the_end = mean <= self.THE_END * self.first_mean
            self.waited_at_the_end = self.waited_at_the_end + 1 if is_at_the_end else 0
        is_crawling = self.count > self.WINDOW and sum(self.lengths) < self.LEAST_TRAVEL
        is_diverging = not mean <= self.MOST_GROWTH * self.first_mean
        is_stuck = (
            self.waited > (patience or self.PATIENCE)
            or self.waited_at_the_end > self.PATIENCE_AT_THE_END
        )
        if is_crawling or is_diverging or is_stuck:
            raise Breakdown("the iterations have stalled")

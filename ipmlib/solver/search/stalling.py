"""The test that ends a run which will not converge."""

from __future__ import annotations

from collections import deque

import numpy as np

from ipmlib.results import Breakdown


class StallTest:
    """Tells a run that is slow from one that has stopped."""

    WINDOW = 20  # steps, enough for a run to get out of a corner
    LEAST_TRAVEL = 0.4  # their total length: less cannot even halve the residuals
    MOST_GROWTH = 1e30  # of the mean product, long after any certificate would have shown
    PATIENCE = 40  # iterations in which the error must halve
    THE_END = 1e-14  # the fall of the mean product after which rounding rules the residuals
    PATIENCE_AT_THE_END = 8  # since the mean product alone can go on falling for ever

    def __init__(self) -> None:
        self.lengths: deque[float] = deque(maxlen=self.WINDOW)
        self.first_nu, self.least_error = 0.0, np.inf
        self.count = self.waited = self.waited_at_the_end = 0

    def forget(self) -> None:
        """Forget the errors so far, for they are measured in another way from now on."""
        self.least_error = np.inf

    def check(self, nu: float, error: float, length: float, patience: int | None = None) -> None:
        """Note an iterate, and raise Breakdown if the run has stalled."""
        self.count, self.first_nu = self.count + 1, self.first_nu or nu
        self.lengths.append(length)
        if error < self.least_error / 2:
            self.least_error, self.waited, self.waited_at_the_end = error, 0, 0
        else:
            self.waited += 1
            is_at_the_end = nu <= self.THE_END * self.first_nu
            self.waited_at_the_end = self.waited_at_the_end + 1 if is_at_the_end else 0
        is_crawling = self.count > self.WINDOW and sum(self.lengths) < self.LEAST_TRAVEL
        is_diverging = not nu <= self.MOST_GROWTH * self.first_nu
        is_stuck = (
            self.waited > (patience or self.PATIENCE)
            or self.waited_at_the_end > self.PATIENCE_AT_THE_END
        )
        if is_crawling or is_diverging or is_stuck:
            raise Breakdown("the iterations have stalled")

"""Whether the barrier is still getting anywhere."""

import math

GAIN = 0.7
"""A measure has made progress when it falls below this share of its best."""


class StallWatch:
    """Follows several measures. Only one that is still above its goal can make progress."""

    def __init__(self) -> None:
        self.last_iteration = 0
        self.forget()

    def forget(self) -> None:
        self._best = [math.inf] * 3

    def note(self, iteration: int, measures: tuple[float, float, float], goals: tuple[float, float, float]) -> None:
        for measure, goal, best in zip(measures, goals, self._best, strict=True):
            if goal < measure < GAIN * best:
                self._best, self.last_iteration = list(map(min, self._best, measures)), iteration
                return

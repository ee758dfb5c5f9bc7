"""Combines the progress of the engine's many steps into one bar."""

from qgis.core import QgsProcessingFeedback

_READING = {"Making the sample town": 4, "Reading": 8, "Linking breaks": 12, "Joining overlays": 18}
_FORECAST = _READING | {
    "Choosing the period": 28,
    "Choosing terms": 38,
    "Weighing the models": 35,
    "Fitting the models": 50,
    "Sampling": 50,
    "Forecasting": 58,
    "Backtesting": 82,
    "Global Moran's I": 87,
    "Local tests": 92,
}
# For each command, the percentage at which its long steps end.
_STEP_ENDS = {
    "run": _FORECAST,
    "demo": _FORECAST,
    "check": {"Reading": 40, "Linking breaks": 60, "Joining overlays": 85},
    "backtest": _READING | {"Backtesting": 95},
    "hotspots": {"Reading": 15, "Finding neighbours": 25, "Global Moran's I": 50, "Local tests": 80},
    "shutoffs": {"Reading": 10, "Finding shut-offs": 30, "Closing pipes in the hydraulic model": 80},
    "service-life": _READING | {"Fitting survival curves": 65, "Simulating renewal": 92},
    "plan": {"Reading": 15, "Connecting pipes": 30, "Choosing projects": 85},
    "track": {"Reading": 25, "Linking breaks": 55, "Scoring": 80},
}
_FINAL_STEPS = {"Writing": 99, "Exporting": 99}
_LEAST_STEP_SHARE = 0.05  # every step, listed or not, gets at least this share of the rest of the bar


class Progress:
    def __init__(self, command: str, feedback: QgsProcessingFeedback) -> None:
        self._ends, self._feedback = _STEP_ENDS.get(command, {}) | _FINAL_STEPS, feedback
        self._steps: list[str] = []  # those under way, the outermost first
        self._start = self._end = 0.0

    def update(self, step: str, share_done: float) -> None:
        if not self._steps:
            self._start = self._end
            self._end = max(self._ends.get(step, 0), self._start + _LEAST_STEP_SHARE * (99 - self._start))
            self._feedback.setProgressText(step)
        if step not in self._steps:
            self._steps.append(step)
        # A step within another, such as each fit of a backtest, says nothing about the overall progress.
        if step == self._steps[0]:
            self._feedback.setProgress(self._start + share_done * (self._end - self._start))
        if share_done >= 1:
            del self._steps[self._steps.index(step) :]

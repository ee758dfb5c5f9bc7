"""Each pipe's time on record, cut at its breaks, so that a break counts only from the day on which it happened."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from spatialpipes.network import Network, first_complete_day
from spatialpipes.renewal.lives.register import Register
from spatialpipes.units import ONE_DAY, decimal_years

MOST_BREAKS = 3  # More breaks than this count as this many.
_NEARLY_ALL = 0.9


@dataclass(frozen=True)
class Histories:
    """The pipes that were watched for both breaks and retirement, with times in decimal years.

    ``pipes`` has the register's columns and these: ``begins``, when its breaks begin to be on record; ``enters`` and
    ``exits``, between which its retirement would be too; and ``is_retired``, at that exit.
    """

    pipes: pd.DataFrame
    breaks: pd.DataFrame  # pipe (its label) and time, from the pipe's ``begins`` to its ``exits``, in order of time

    @property
    def is_worth_pooling(self) -> bool:
        """Return whether all cohorts together would be more than a copy of the one with most retirements."""
        return bool(self.pipes["cohort"][self.pipes["is_retired"]].value_counts(normalize=True).max() < _NEARLY_ALL)

    def spells(self) -> pd.DataFrame:
        """Return the pipes' rows once for each span from ``start`` to ``stop`` with one count of ``breaks`` so far.

        Only the span that ends with the retirement has ``is_retired``.
        """
        pipes = self.pipes.assign(pipe=self.pipes.index)
        number = self.breaks.groupby("pipe").cumcount() + 1
        start, spells = pipes["begins"], []
        for count in range(MOST_BREAKS + 1):
            following = self.breaks[(number == count + 1) & (count < MOST_BREAKS)].set_index("pipe")["time"]
            following = following.reindex(pipes.index)
            stop = following.fillna(pipes["exits"])
            is_retired = pipes["is_retired"] & following.isna()
            spell = pipes.assign(
                start=np.maximum(start, pipes["enters"]), stop=stop, breaks=count, is_retired=is_retired
            )
            spells.append(spell[spell["stop"] > spell["start"]])
            start, pipes = following.dropna(), pipes[following.notna()]
        return pd.concat(spells, ignore_index=True)


def read_histories(network: Network, register: Register) -> Histories:
    """Return the histories within the years that the log of breaks and the records of retirements have in common."""
    assert register.first_day is not None
    pipes = register.pipes.loc[register.pipes["observed"], ["cohort", "length_m", "installed", "inst_year", "retired"]]
    begins = pd.Series(network.observation_periods[0], network.pipes.index)[pipes.index]
    # --records-from is the start of the retirement records here, and the log of breaks may be shorter.
    begins = begins.clip(lower=float(decimal_years(first_complete_day(network.breaks["date"]))))
    end = min(network.window_end, float(decimal_years(register.last_day)) + ONE_DAY)
    is_retired = pipes["retired"] < end + ONE_DAY / 2
    pipes = pipes.assign(
        begins=begins,
        enters=begins.clip(lower=float(decimal_years(register.first_day))),
        # A little is added, so that a pipe in service is still there when one is retired on the last day.
        exits=pipes["retired"].where(is_retired, end + ONE_DAY / 4),
        is_retired=is_retired,
    )
    pipes = pipes[pipes["exits"] > pipes["enters"] + ONE_DAY / 2]
    breaks = pd.DataFrame({"pipe": network.breaks["pipe"].to_numpy(), "time": network.break_times})
    spans = pipes.reindex(breaks["pipe"])
    within = (breaks["time"] >= spans["begins"].to_numpy()) & (breaks["time"] < spans["exits"].to_numpy())
    return Histories(pipes, breaks[within].sort_values("time", kind="stable"))

"""What makes two pipes alike enough to be renewed as one."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

_SAME_DIAMETER = 0.05  # of the log, so that 6 inches and 150 mm are one size
_SAME_YEARS = 3
NO_STREET = -1


class Kinds(NamedTuple):
    """The attributes of each pipe as numbers: arrays for all pipes, or plain numbers for one."""

    material: Any
    log_diameter: Any
    year: Any
    year_is_guessed: Any
    street: Any
    is_rehabilitated: Any

    @classmethod
    def of(cls, pipes: pd.DataFrame, streets: pd.Series) -> "Kinds":
        return cls(
            pd.factorize(pipes["material"])[0],
            np.log(pipes["diam_mm"].fillna(1).to_numpy(dtype=float)),
            pipes["inst_year"].fillna(0).to_numpy(dtype=float),
            pipes["imputed"].str.contains("inst_year").to_numpy(dtype=bool),
            pd.factorize(streets)[0],
            pipes.reindex(columns=["rehabilitated"])["rehabilitated"].notna().to_numpy(),
        )

    def at(self, positions: Any) -> "Kinds":
        return Kinds(*(values[positions] for values in self))

    def are_like(self, other: "Kinds") -> Any:
        """Compare material, diameter, year and lining. Two guessed years are no evidence of a difference."""
        same_age = (abs(self.year - other.year) <= _SAME_YEARS) | (self.year_is_guessed & other.year_is_guessed)
        same_size = abs(self.log_diameter - other.log_diameter) <= _SAME_DIAMETER
        return (
            (self.material == other.material) & same_size & same_age & (self.is_rehabilitated == other.is_rehabilitated)
        )

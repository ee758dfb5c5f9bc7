"""What every failure model answers. All that follows a fit uses only this."""

import os
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
import pandas as pd

from spatialpipes.common import FORMAT_VERSION, card, write_json
from spatialpipes.errors import FitError, InputError
from spatialpipes.models.data_checks import require_dates
from spatialpipes.models.reasons import Drivers
from spatialpipes.models.workspace import workspace
from spatialpipes.network import Network
from spatialpipes.numerics import Floats
from spatialpipes.version import __version__

if TYPE_CHECKING:
    from spatialpipes.models.fitter import Fitter

_MOST_BREAKS_A_YEAR = 1000


@dataclass(frozen=True, eq=False, repr=False)
class Model(ABC):
    """A fitted failure model. Times count from the end of the network's records."""

    name: ClassVar[str]
    _needs_dates: ClassVar[bool] = True

    _experience: Mapping[str, Any] = field(default_factory=dict, kw_only=True)

    def __repr__(self) -> str:
        return f"<Model: {self.name}>"

    def _repr_html_(self) -> str:
        return card(f"The {self.name} model", {}, {"Coefficients": self.coefficients})

    def expected_breaks(self, network: Network, years: float) -> pd.Series:
        """Each pipe's expected number of breaks within ``years``."""
        self._check(network, years)
        with workspace():
            expected = self._expected(network, years)
        if not (expected[network.pipes["in_service"]] < _MOST_BREAKS_A_YEAR * max(years, 1)).all():
            raise FitError(
                f"Within {years:g} years the {self.name} model's forecast for some pipes grows beyond belief. "
                "Give a shorter --horizon, or another --model."
            )
        return pd.Series(expected, index=network.pipes.index, name="exp_breaks")

    def survival(self, network: Network, years: float) -> pd.Series:
        """Each pipe's chance of no break within ``years``."""
        self._check(network, years)
        with workspace():
            hazard = next(self._cumulative_hazards(network, [years]))
        return pd.Series(np.exp(-hazard), index=network.pipes.index, name="survival")

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model as JSON, for :func:`load_model`."""
        header = {"format_version": FORMAT_VERSION, "spatialpipes": __version__, "model": self.name}
        write_json(header | {"fitted_on": self._experience} | self._to_dict(), Path(path))

    @property
    @abstractmethod
    def coefficients(self) -> pd.DataFrame:
        """One row for each term: ``term, estimate, std_error, p_value, ratio, ratio_low, ratio_high``."""

    @classmethod
    @abstractmethod
    def _fit(cls, network: Network, fitter: "Fitter") -> Self:
        """``fitter`` has the settings, and fits the members of a model that is made of others."""

    @abstractmethod
    def _expected(self, network: Network, years: float) -> Floats: ...

    @abstractmethod
    def _cumulative_hazards(self, network: Network, times: Sequence[float]) -> Iterator[Floats]:
        """-log of the chance of no break, at each of the rising ``times``.

        One time after another, so that a whole city's curves are never in memory at once.
        """

    @abstractmethod
    def _drivers(self, network: Network) -> Drivers:
        """What each attribute adds to the log of each pipe's rate."""

    @abstractmethod
    def _summary(self) -> dict[str, Any]:
        """How the fit went, for summary.json."""

    @abstractmethod
    def _to_dict(self) -> dict[str, Any]: ...

    @classmethod
    @abstractmethod
    def _from_dict(cls, stored: dict[str, Any]) -> Self: ...

    def _check(self, network: Network, years: float) -> None:
        if not 0 <= years <= 1000:
            raise InputError(f"{years!r} is not a number of years from 0 to 1000.")
        if self._needs_dates:
            require_dates(network, self.name)

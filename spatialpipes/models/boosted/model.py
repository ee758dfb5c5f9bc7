"""The frailty model, which scales a baseline rate by the breaks on and around each pipe, and boosted trees on top."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import pandas as pd

from spatialpipes.common import step, without_progress
from spatialpipes.models.boosted.baseline import Baseline
from spatialpipes.models.boosted.histories import fit_histories
from spatialpipes.models.boosted.panel import OWN, Panel
from spatialpipes.models.boosted.prediction import CurrentFeatures, FrailtyPrediction
from spatialpipes.models.boosted.trees import Node, checked, load_lightgbm, train, trees_of
from spatialpipes.models.data_checks import warn_of_first_year_breaks
from spatialpipes.models.fitter import Fitter
from spatialpipes.models.interface import MemberFitter, Model
from spatialpipes.models.prediction import Prediction
from spatialpipes.models.regression import Regression, grouped_table
from spatialpipes.models.stored import listed, number, table
from spatialpipes.network import Network, after_first_year
from spatialpipes.settings import FitOptions


@dataclass(frozen=True, eq=False, repr=False)
class FrailtyModel(Model):
    """``boosted`` without its trees. It is a member of ``auto``, and the only one where few pipes broke."""

    name: ClassVar[str] = "frailty"
    description: ClassVar[str] = "the break rate of like pipes, corrected by each pipe's own record"
    needs_dates: ClassVar[bool] = False

    baseline: Baseline
    histories: Regression
    trees: Sequence[Node]
    scale: float | None  # the calibration factor on the training data

    @property
    def coefficients(self) -> pd.DataFrame:
        return grouped_table({"baseline": self.baseline.regression, "history": self.histories})

    @classmethod
    def fit(cls, network: Network, options: FitOptions) -> Self:
        return cls.fit_predict(network, Fitter(options))[0]

    @classmethod
    def fit_predict(cls, network: Network, fitter: MemberFitter) -> tuple[Self, Prediction]:
        """The panel is slow to build, so one serves both the fit and the prediction."""
        with step(f"Fitting {cls.name}"):
            network = after_first_year(network)
            panel = Panel(network, Baseline.fit(network))
            histories, sample = fit_histories([panel], len(network.pipes), fitter.options.seed)
            prediction = FrailtyPrediction(CurrentFeatures.of(panel), histories, [], None, training_sample=sample)
        return cls(panel.baseline, histories, [], prediction.scale), prediction

    def predict_unadjusted(self, network: Network) -> FrailtyPrediction:
        features = CurrentFeatures.of(Panel(after_first_year(network), self.baseline))
        return FrailtyPrediction(features, self.histories, self.trees, self.scale)

    def summary(self) -> dict[str, Any]:
        return {"trees": len(self.trees), "frailty_size": self.baseline.size, **self.histories.details}

    def to_dict(self) -> dict[str, Any]:
        stages = {"baseline": self.baseline.to_dict(), "histories": self.histories.to_dict()}
        return stages | {"scale": self.scale, "trees": self.trees}

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> Self:
        kinds_of_break = table(stored["histories"], "estimates")
        histories = Regression.from_dict(stored["histories"], OWN, optional=kinds_of_break)
        trees = [checked(tree) for tree in listed(stored, "trees")]
        return cls(Baseline.from_dict(stored["baseline"]), histories, trees, number(stored, "scale", above=0))


@dataclass(frozen=True, eq=False, repr=False)
class BoostedModel(FrailtyModel):
    """LightGBM's Poisson trees, on a yearly panel with the frailty model as their offset."""

    name: ClassVar[str] = "boosted"
    description: ClassVar[str] = "decision trees that learn from each pipe's own breaks and its neighbours'"
    ratio_meaning: ClassVar[str] = (
        f"{Model.ratio_meaning} These are the terms that the trees start from; the trees themselves have no "
        "coefficients."
    )
    needs_dates: ClassVar[bool] = True

    @classmethod
    def fit_predict(cls, network: Network, fitter: MemberFitter) -> tuple[Self, Prediction]:
        """Grow the trees on the frailty model's fit, which ``auto`` has usually made already."""
        load_lightgbm()
        warn_of_first_year_breaks(network)
        with step(f"Fitting {cls.name}"):
            with without_progress():
                frailty = fitter.member(FrailtyModel.name, after_first_year(network)).prediction
            assert isinstance(frailty, FrailtyPrediction)
            sample = frailty.training_sample
            assert sample is not None
            trees = trees_of(train(sample, fitter.options.seed), [each.name for each in sample.features])
            prediction = FrailtyPrediction(frailty.features, frailty.histories, trees, None)
        return cls(frailty.features.baseline, frailty.histories, trees, prediction.scale), prediction

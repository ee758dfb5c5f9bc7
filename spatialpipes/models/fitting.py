"""The public ways to get a model: fitting one by name, and loading a saved one."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Unpack

from spatialpipes.common import counted, warn
from spatialpipes.errors import InputError
from spatialpipes.keywords import FitKeywords
from spatialpipes.models.fitter import Fitter
from spatialpipes.models.interface import Model
from spatialpipes.models.leakage import screened
from spatialpipes.models.loading import read_model
from spatialpipes.network import Network, rehabilitation_times
from spatialpipes.settings import FitOptions, ModelChoice, Settings, idle_in, refuse_idle
from spatialpipes.settings import path as parse_path


def fit(network: Network, model: str = "auto", **options: Unpack[FitKeywords]) -> Model:
    """Fit a failure model to every pipe of a network, broken or not.

    Each model relates a pipe's break rate to its length, material, diameter and covariates, and most also to its age
    and its earlier breaks. docs/methods.md gives their formulas. A covariate that seems to be made from the breaks
    is left out with a warning, unless ``suspects="keep"``.

    Parameters
    ----------
    network : Network
        The training data. To fit on part of the records, pass ``network.as_of(day)``.
    model : str, default "auto"
        ``auto`` (a blend of several), ``logistic``, ``poisson``, ``weibull``, ``leyp``, ``nhpp``, ``nhpp_counts`` or
        ``boosted``.
    **options
        The model options of docs/options.md, such as ``period``, and also ``seed`` and ``threads``.

    Returns
    -------
    Model

    Raises
    ------
    FitError
        If too few pipes broke, or the fit does not converge.

    References
    ----------
    Rifaai, "Integrated approach for pipe failure prediction and condition scoring in water infrastructure systems",
    2020.

    Martins, "Stochastic models for prediction of pipe failures in water supply systems", 2011.

    Economou, Kapelan and Bailey, "An aggregated hierarchical Bayesian model for the prediction of pipe failures".

    Examples
    --------
    >>> import spatialpipes as sp
    >>> town = sp.synthetic_town(600)
    >>> past = sp.read_network(town.pipes, town.breaks).as_of("2019-12-31")
    >>> model = sp.fit(past, "logistic", period=2)
    >>> model.name, model.coefficients["term"][0]
    ('logistic', 'intercept')
    """
    refuse_idle(options, idle_in("fit"), "on a fit. Use network.as_of or network.with_covariates first.")
    settings = Settings(model=model).updated(options)
    return Fitter(settings).fit(settings.model, screened(network, settings)[0]).model


def load_model(path: str | os.PathLike[str]) -> Model:
    """Read a saved model, to forecast without fitting again.

    Parameters
    ----------
    path : str or path-like
        A ``model.json`` from a results folder or from :meth:`Model.save`, of this release or an earlier one.

    Returns
    -------
    Model

    Examples
    --------
    >>> import spatialpipes as sp
    >>> town = sp.synthetic_town(600)
    >>> network = sp.read_network(town.pipes, town.breaks)
    >>> model = sp.fit(network, "poisson")
    >>> model.save("model.json")
    >>> sp.load_model("model.json").expected_breaks(network, 5).equals(model.expected_breaks(network, 5))
    True
    """
    return read_model(parse_path(Path(path)))


def warn_if_rehabilitation_is_ignored(saved: Model, network: Network) -> None:
    done = rehabilitation_times(network).notna() & network.pipes["in_service"]
    if saved.adjustments.rehabilitation is None and done.any():
        warn(
            f"The saved model takes no notice of rehabilitation, so {counted(done.sum(), 'pipe')} keep the history "
            "from before theirs. Fit a new model, or give --rehabilitation-effect."
        )


def saved_model(choice: ModelChoice, options: FitOptions) -> Model | None:
    """Load the model that ``use_model`` names, or return None if one is to be fitted.

    Drift and the effect of rehabilitation need no new fit, so those ``options`` apply to it where they are given.
    """
    if choice.use_model is None:
        return None
    model = load_model(choice.use_model)
    if choice.model not in ("auto", model.name):
        raise InputError(f"{choice.use_model} holds a {model.name} model, not {choice.model}. Leave out --model.")
    adjustments = replace(
        model.adjustments,
        drift=model.adjustments.drift if options.drift is None else options.follows_drift(model.name),
        rehabilitation=options.rehabilitation_effect or model.adjustments.rehabilitation,
    )
    return replace(model, adjustments=adjustments)

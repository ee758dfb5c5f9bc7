"""The models by name: fitting one, and loading a saved one."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Unpack

from spatialpipes.common import read_versioned_json
from spatialpipes.errors import InputError
from spatialpipes.keywords import FitKeywords
from spatialpipes.models.fitter import Fitter, model_class
from spatialpipes.models.interface import Model
from spatialpipes.network import Network
from spatialpipes.settings import Settings, idle_in, refuse_idle


def fit(network: Network, model: str = "auto", **options: Unpack[FitKeywords]) -> Model:
    """Fit a failure model to every pipe of the network, broken or not.

    ``options`` are the model options of :func:`run`, such as ``period`` and ``seed``.

    >>> fit(network.as_of("2015-12-31"), "logistic").expected_breaks(network, 5)
    """
    refuse_idle(options, idle_in("fit"), "on a fit. Use network.as_of or network.with_covariates first.")
    settings = Settings(model=model).updated(options)
    return Fitter(settings).fit(settings.model, network)


def saved_model(settings: Settings) -> Model | None:
    if settings.use_model is None:
        return None
    model = load_model(settings.use_model)
    if settings.model not in ("auto", model.name):
        raise InputError(f"{settings.use_model} holds a {model.name} model, not {settings.model}. Leave out --model.")
    return model


def load_model(path: str | os.PathLike[str]) -> Model:
    """The model in a ``model.json``."""
    stored = read_versioned_json(Path(path))
    try:
        seen = stored.get("fitted_on")  # a model from the literature, typed in, has none
        experience = {key: seen[key] for key in ("classes", "ranges", *seen)} if seen else {}
        return replace(model_class(stored["model"])._from_dict(stored), _experience=experience)
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise InputError(
            f"{path} is not a model that this spatialpipes can use (at {error}). Give an unedited model.json."
        ) from None

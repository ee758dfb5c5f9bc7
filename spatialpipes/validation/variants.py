"""The sets of covariates with which each model is tested. Each gives a row of the backtest."""

from collections.abc import Sequence
from dataclasses import replace

from spatialpipes.models import without_covariates
from spatialpipes.network import Network
from spatialpipes.validation.trials import Trial
from spatialpipes.wording import NO_COVARIATES, WITH_SUSPECTS


def variants_of(network: Network, suspects: Sequence[str]) -> dict[str, list[str]]:
    """Return the columns that each row goes without, by what it adds to the model's name.

    The model's own row, which makes the headline, never has a suspect column.
    """
    variants = {"": list(suspects)}
    if suspects:
        variants[WITH_SUSPECTS] = []
    if of_inventory := [name for name in network.covariates if name in network.provenance.pipe_columns]:
        variants[NO_COVARIATES] = list(dict.fromkeys([*suspects, *of_inventory]))
    return variants


def trial_without(trial: Trial, columns: Sequence[str]) -> Trial:
    training = without_covariates(trial.training, columns)
    test = training if trial.test is trial.training else without_covariates(trial.test, columns)
    return replace(trial, training=training, test=test)

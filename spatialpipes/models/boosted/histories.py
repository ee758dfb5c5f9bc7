"""How much each kind of earlier break adds to the baseline: a Poisson regression on the yearly panel."""

from collections.abc import Iterable, Sequence

import numpy as np

from spatialpipes.errors import FitError
from spatialpipes.models.boosted.panel import OWN, Panel
from spatialpipes.models.boosted.trees import Sample
from spatialpipes.models.likelihood import maximise, poisson_likelihood
from spatialpipes.models.regression import Regression, not_converged

_PRECISION = 1 / 0.15**2


def fit_histories(panels: Iterable[Panel], total_pipes: int, seed: int) -> tuple[Regression, Sample]:
    """Return the regression, and the sample that it was fitted on, with its fitted values as the new offset.

    A pooled model gives a panel for each network. Each is sampled by its share of ``total_pipes``.
    """
    parts = [_sample(panel, seed, len(panel.network.pipes) / total_pipes) for panel in panels]
    sample = _joined([part for part, _ in parts])
    histories = list(dict.fromkeys(name for _, names in parts for name in names))
    values = {each.name: each.values for each in sample.features}
    x = np.column_stack([np.ones(len(sample.counts)), *(values[name] for name in histories)])
    # The prior is centred on a gamma frailty, under which a pipe's own breaks have the coefficient 1 and others 0.
    prior_mean = np.array([0.0, *(name == OWN for name in histories)])
    offset, precision = sample.offset + x @ prior_mean, np.r_[0, np.full(len(histories), _PRECISION)]
    try:
        best = maximise(poisson_likelihood(sample.counts, offset, sample.weights), x, 0 * prior_mean, precision)
    except FitError as error:
        raise not_converged("boosted", error) from None
    regression = Regression.of([], ["intercept", *histories], prior_mean + best.estimates, best.covariance, rows=len(x))
    return regression, sample._replace(offset=offset + x @ best.estimates)


def _sample(panel: Panel, seed: int, share: float) -> tuple[Sample, list[str]]:
    rows = panel.sample(seed, share)
    histories = list(panel.histories(rows))
    counts, expected = (each[rows.pipe, rows.year].astype(float) for each in (panel.breaks, panel.expected))
    return Sample([*histories, *panel.attributes(rows)], counts, np.log(expected), rows.weight), [
        h.name for h in histories
    ]


def _joined(samples: Sequence[Sample]) -> Sample:
    """Stack the samples. A feature that one network lacks is 0 there, which means as many breaks as expected."""
    kinds = {each.name: each for sample in samples for each in sample.features}
    columns = [({each.name: each.values for each in part.features}, np.zeros(len(part.counts))) for part in samples]
    features = [
        kind._replace(values=np.concatenate([own.get(name, zeros) for own, zeros in columns]))
        for name, kind in kinds.items()
    ]
    return Sample(features, *(np.concatenate(column) for column in list(zip(*samples, strict=True))[1:]))

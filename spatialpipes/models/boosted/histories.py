"""How much each kind of earlier break adds to the baseline: a Poisson regression on the yearly panel."""

from collections.abc import Sequence

import numpy as np

from spatialpipes.errors import FitError
from spatialpipes.models.boosted.baseline import Baseline
from spatialpipes.models.boosted.panel import OWN, Panel
from spatialpipes.models.boosted.trees import Sample
from spatialpipes.models.likelihood import maximise, poisson_likelihood
from spatialpipes.models.regression import Regression, not_converged
from spatialpipes.network import Network

_PRECISION = 1 / 0.15**2


def fit_histories(networks: Sequence[Network], baseline: Baseline, seed: int) -> tuple[Regression, Sample]:
    """The regression, and the rows that it was fitted on with its forecast as their offset."""
    total = sum(len(each.pipes) for each in networks)
    parts = [_sample(Panel(each, baseline), seed, len(each.pipes) / total) for each in networks]
    sample, histories = _joined([part for part, _ in parts]), list(dict.fromkeys(n for _, own in parts for n in own))
    values = {each.name: each.values for each in sample.features}
    x = np.column_stack([np.ones(len(sample.counts)), *(values[name] for name in histories)])
    # Until the years say otherwise, a pipe's own record counts as it would under a gamma frailty.
    expected = np.array([0.0, *(name == OWN for name in histories)])
    offset, precision = sample.offset + x @ expected, np.r_[0, np.full(len(histories), _PRECISION)]
    try:
        best = maximise(poisson_likelihood(sample.counts, offset, sample.weights), x, 0 * expected, precision)
    except FitError as error:
        raise not_converged("boosted", error) from None
    regression = Regression.of([], ["intercept", *histories], expected + best.estimates, best.covariance, rows=len(x))
    return regression, sample._replace(offset=offset + x @ best.estimates)


def _sample(panel: Panel, seed: int, share: float) -> tuple[Sample, list[str]]:
    rows = panel.sample(seed, share)
    histories = list(panel.histories(rows))
    counts, due = (each[rows.pipe, rows.year].astype(float) for each in (panel.breaks, panel.due))
    return Sample([*histories, *panel.attributes(rows)], counts, np.log(due), rows.weight), [h.name for h in histories]


def _joined(samples: Sequence[Sample]) -> Sample:
    """A history that one network lacks is 0 there: as due."""
    kinds = {each.name: each for sample in samples for each in sample.features}
    columns = [({each.name: each.values for each in part.features}, np.zeros(len(part.counts))) for part in samples]
    features = [
        kind._replace(values=np.concatenate([own.get(name, zeros) for own, zeros in columns]))
        for name, kind in kinds.items()
    ]
    return Sample(features, *(np.concatenate(column) for column in list(zip(*samples, strict=True))[1:]))

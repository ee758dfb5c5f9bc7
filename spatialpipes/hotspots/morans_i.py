"""Global and local Moran's I of a field."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from spatialpipes.common import card
from spatialpipes.hotspots.esda_engine import esda_tests
from spatialpipes.hotspots.global_test import global_moran
from spatialpipes.hotspots.local_test import local_tests
from spatialpipes.hotspots.sample import Sample
from spatialpipes.settings import Settings

LOCAL_FIELDS = ["lisa_i", "lisa_p", "lisa_q", "cluster"]


@dataclass(frozen=True, eq=False, repr=False)
class Moran:
    """Moran's I of one field.

    Attributes:
        I, z, p: The global statistic, its z-score among the permutations, and its two-sided p-value.
        local: ``lisa_i``, ``lisa_p``, ``lisa_q`` and ``cluster`` for each feature, on the input's index.
        band_m: None where the weights were given.
        exposure: The field by which counts were turned into rates, or None.
        scatter: The Moran scatter plot's points, for the features that were tested: ``value`` (standardised), ``lag``
            (the neighbours' mean) and ``cluster``.
    """

    I: float  # noqa: E741
    z: float
    p: float
    local: pd.DataFrame
    field: str
    band_m: float | None
    permutations: int
    exposure: str | None
    scatter: pd.DataFrame
    _sample: Sample
    _settings: Settings

    def __repr__(self) -> str:
        hot = (self.local["cluster"] == "HH").sum()
        return f"<Moran of {self.field}: I {self.I:.3f}, p {self.p:.3g}, {hot:,} of {len(self.local):,} features hot>"

    def _repr_html_(self) -> str:
        facts = {"I": f"{self.I:.3f}", "z": f"{self.z:.1f}", "p": f"{self.p:.3g}"}
        clusters = self.local["cluster"].value_counts().rename("features").reset_index()
        return card(f"Moran's I of {self.field}", facts, {"Clusters": clusters})

    def to_graph(self) -> Any:
        """The row-standardised weights as a libpysal ``Graph`` of the features that took part, in input order."""
        from libpysal.graph import Graph

        order = np.argsort(self._sample.rows)
        weights = self._sample.weights(self._settings)[order][:, order]
        ids = self._sample.index[self._sample.rows[order]]
        return Graph.from_sparse(weights, ids=ids)


def moran_of_sample(sample: Sample, settings: Settings, *, further_draws: bool = True) -> Moran:
    z, weights = sample.z, sample.checked_weights(settings)
    floors = sample.p_floors(weights)
    # A feature at the mean has I = 0 whatever its neighbours are.
    floors[:, np.abs(z) < 1e-12] = 1
    if settings.hotspot_engine == "esda":
        overall, statistics, tests = esda_tests(z, weights, sample.widening(weights), floors, settings)
    else:
        overall = global_moran(sample, weights, settings)
        statistics = (len(z) - 1) * z * (weights @ z) / (z * z).sum()
        tests = local_tests(sample.values, weights, floors, settings, further_draws=further_draws)
    cluster = tests.labels(np.array(["LL", "LH", "HL", "HH"])[2 * (z > 0) + tests.high])
    local = sample.table(lisa_i=statistics, lisa_p=tests.p, lisa_q=tests.q, cluster=cluster)
    band_m = sample.band_m(settings)
    scatter = pd.DataFrame({"value": z, "lag": weights @ z, "cluster": cluster}, sample.index[sample.rows])
    return Moran(
        *overall, local, sample.field, band_m, settings.permutations, sample.exposure, scatter, sample, settings
    )


def moran_summary(moran: Moran) -> dict[str, Any]:
    """The global test and the size of each cluster, for summary.json."""
    scalars = {name: getattr(moran, name) for name in ("I", "z", "p", "field", "band_m", "permutations")}
    return scalars | {"clusters": moran.local["cluster"].value_counts().to_dict()}


def empty_local_table(index: pd.Index) -> pd.DataFrame:
    return pd.DataFrame(np.nan, index=index, columns=LOCAL_FIELDS).astype({"cluster": "str"})

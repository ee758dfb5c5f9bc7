"""Computes global and local Moran's I of a field."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from spatialpipes.common import card
from spatialpipes.hotspots.esda_engine import esda_tests
from spatialpipes.hotspots.global_test import global_moran
from spatialpipes.hotspots.layer import sample_of
from spatialpipes.hotspots.local_test import local_tests
from spatialpipes.hotspots.sample import Sample
from spatialpipes.settings import FileOptions, HotspotOptions

LOCAL_FIELDS = ["lisa_i", "lisa_p", "lisa_q", "cluster"]


@dataclass(frozen=True, eq=False, repr=False)
class Moran:
    """Global and local Moran's I of one field. :func:`moran` makes one.

    Attributes
    ----------
    I : float
        Global Moran's I.
    z : float
        Its z-score among the permutations.
    p : float
        Its two-sided p-value.
    local : DataFrame
        On the input's index: ``lisa_i`` (local I), ``lisa_p`` (two-sided), ``lisa_q`` (adjusted by Benjamini and
        Hochberg's method) and ``cluster``, which is ``HH``, ``LL``, ``HL``, ``LH``, ``ns`` or ``isolated``. The row of
        a feature with no location or no value is empty.
    field : str
        The name of the field that was tested.
    band_m : float or None
        The distance band in metres, or None if weights were given.
    permutations : int
        The number of permutations that was asked for. Features near significance may have had more.
    exposure : str or None
        The field by which counts were turned into rates, if any.
    scatter : DataFrame
        The points of the Moran scatter plot, for the features that took part: ``value`` (standardised), ``lag`` (the
        weighted mean of the neighbours' values) and ``cluster``.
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
    # to_graph rebuilds the weights from these two, because the weights themselves can take gigabytes.
    _sample: Sample
    _settings: HotspotOptions

    def __repr__(self) -> str:
        hot = (self.local["cluster"] == "HH").sum()
        return f"<Moran of {self.field}: I {self.I:.3f}, p {self.p:.3g}, {hot:,} of {len(self.local):,} features hot>"

    def _repr_html_(self) -> str:
        facts = {"I": f"{self.I:.3f}", "z": f"{self.z:.1f}", "p": f"{self.p:.3g}"}
        clusters = self.local["cluster"].value_counts().rename("features").reset_index()
        return card(f"Moran's I of {self.field}", facts, {"Clusters": clusters})

    def to_graph(self) -> Any:
        """Return the spatial weights that were used, as a libpysal graph.

        Returns
        -------
        libpysal.graph.Graph
            The row-standardised weights of the features that took part, in the input's order. Its ids are their labels
            in the input's index.

        Examples
        --------
        >>> import spatialpipes as sp
        >>> town = sp.synthetic_town(600)
        >>> graph = sp.moran(town.pipes, "DIAMETER", band="200m", permutations=99).to_graph()
        >>> graph.n == len(town.pipes)
        True
        """
        from libpysal.graph import Graph

        order = np.argsort(self._sample.rows)
        weights = self._sample.weights(self._settings)[order][:, order]
        ids = self._sample.index[self._sample.rows[order]]
        return Graph.from_sparse(weights, ids=ids)


def moran(
    features: Any,
    field: str,
    *,
    band: str | float = "1000ft",
    weights: Any = None,
    exposure: str | None = None,
    permutations: int = 999,
    seed: int = 0,
    threads: int | None = None,
    engine: str = "fast",
    layer: str | None = None,
    crs: str | None = None,
) -> Moran:
    """Compute global and local Moran's I of a numeric field on lines, points or polygons.

    Features whose centroids lie within ``band`` are neighbours. Their weights w are 1/distance, standardised so that
    each row sums to 1. With z the deviations of the n values from their mean::

        I   = n / Σ w_ij × Σ w_ij z_i z_j / Σ z²
        I_i = (n - 1) z_i Σ_j w_ij z_j / Σ z²

    The global test permutes all the values. Each local test holds the feature's own value and draws its neighbours'
    from the rest. The p-values are two-sided, and clusters are those that hold at a false discovery rate of 5%.
    docs/hotspots.md has the details.

    Parameters
    ----------
    features : path, GeoDataFrame or DataFrame
        Lines, points or polygons, or a table with x and y columns. With ``weights`` they need no locations.
    field : str
        The numeric field to test.
    band : str or float, default "1000ft"
        Features whose centroids lie within this distance are neighbours. A bare number is in metres.
    weights : libpysal Graph or W, optional
        A graph on the features' index, to use instead of the band. Self-weights are dropped and rows standardised.
    exposure : str, optional
        A field such as length. ``field`` then holds counts, and their empirical-Bayes rate is tested.
    permutations : int, default 999
        The number of random draws for every feature. Those near significance get more.
    seed : int, default 0
        The seed of the draws.
    threads : int, optional
        The most threads to use. Results do not depend on it. The default is one for each core.
    engine : {"fast", "esda"}, default "fast"
        ``"esda"`` is a slow reference to check against, and makes no further draws.
    layer : str, optional
        The layer to read, where the file has several.
    crs : str, optional
        The coordinate system of features that state none, such as ``"EPSG:26917"``.

    Returns
    -------
    Moran
        The global test, and each feature's local statistic and cluster.

    Raises
    ------
    InputError
        If the field is constant or has under four values, or the band gives no neighbours or too many.

    References
    ----------
    Anselin, "Local Indicators of Spatial Association", 1995.

    Besag and Clifford, "Sequential Monte Carlo p-values", 1991.

    Examples
    --------
    >>> import spatialpipes as sp
    >>> town = sp.synthetic_town(600)
    >>> result = sp.moran(town.pipes, "DIAMETER", band="200m", permutations=99)
    >>> result.I > 0
    True
    >>> list(result.local.columns)
    ['lisa_i', 'lisa_p', 'lisa_q', 'cluster']
    """
    file_options = FileOptions(crs=crs)
    options = HotspotOptions(
        band=str(band), permutations=permutations, seed=seed, threads=threads, hotspot_engine=engine
    )
    sample = sample_of(features, field, file_options, layer=layer, weights=weights, exposure=exposure)
    return moran_of_sample(sample, options)


def moran_of_sample(sample: Sample, options: HotspotOptions, *, further_draws: bool = True) -> Moran:
    """Compute and test global and local Moran's I of a sample.

    Without ``further_draws``, every feature gets exactly ``options.permutations`` draws.
    """
    z, weights = sample.z, sample.checked_weights(options)
    p_floors = sample.p_floors(weights)
    # A feature at the mean has I = 0 whatever its neighbours are.
    p_floors[:, np.abs(z) < 1e-12] = 1
    if options.hotspot_engine == "esda":
        global_test, local_i, tests = esda_tests(z, weights, sample.sd_inflation(weights), p_floors, options)
    else:
        global_test = global_moran(sample, weights, options)
        local_i = (len(z) - 1) * z * (weights @ z) / (z * z).sum()
        tests = local_tests(sample.values, weights, p_floors, options, further_draws=further_draws)
    # The first letter is for the feature's own value, and the second for its spatial lag.
    quadrant = np.array(["LL", "LH", "HL", "HH"])[2 * (z > 0) + tests.high]
    cluster = tests.labels(quadrant)
    local = sample.table(lisa_i=local_i, lisa_p=tests.p, lisa_q=tests.q, cluster=cluster)
    band_m = sample.band_m(options)
    scatter = pd.DataFrame({"value": z, "lag": weights @ z, "cluster": cluster}, sample.index[sample.rows])
    return Moran(
        *global_test, local, sample.field, band_m, options.permutations, sample.exposure, scatter, sample, options
    )


def moran_summary(moran: Moran) -> dict[str, Any]:
    """Return the global test and the number of features in each cluster, for summary.json."""
    scalars = {name: getattr(moran, name) for name in ("I", "z", "p", "field", "band_m", "permutations")}
    return scalars | {"clusters": moran.local["cluster"].value_counts().to_dict()}


def empty_local_table(index: pd.Index) -> pd.DataFrame:
    """Return the columns of ``Moran.local`` with every value missing, for features that could not be tested."""
    return pd.DataFrame(np.nan, index=index, columns=LOCAL_FIELDS).astype({"cluster": "str"})

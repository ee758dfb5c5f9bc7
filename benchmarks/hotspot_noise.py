"""How often the hotspot tests find clusters in noise, and how well they find a district that is really hot.

python -m benchmarks.hotspot_noise
"""

import argparse
import warnings

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from benchmarks import fields
from benchmarks.markdown import heading, row
from benchmarks.peers import BAND_M
from spatialpipes import Settings
from spatialpipes.hotspots import getis_ord_of_sample, moran_of_sample, take_sample
from spatialpipes.synthetic.town import synthetic_city

DISTRICT_PIPES = 200
ESDA_RUNS = 5


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=["noise", "planted"], default=["noise", "planted"])
    parser.add_argument("--runs", type=int, default=200, help="fields of each kind of noise")
    parser.add_argument("--town", type=int, default=2000, metavar="PIPES", help="the size for the noise")
    parser.add_argument("--city", type=int, default=245_000, metavar="PIPES", help="the size around the district")
    options = parser.parse_args()
    if "noise" in options.parts:
        noise_table(places(options.town), options.runs)
    if "planted" in options.parts:
        planted_table(places(options.city))


def places(pipes: int) -> np.ndarray:
    return synthetic_city(pipes).pipes.query("RETIREDATE.isna()").centroid.get_coordinates().to_numpy()


def noise_table(xy: np.ndarray, runs: int) -> None:
    columns = "Any cluster", "Any Gi* spot", "Global p ≤ 0.05", "esda's default: clusters in a run"
    heading(f"Share of {runs} runs on noise, {len(xy):,} pipes", "Noise", *columns)
    for kind in [*fields.NOISES, *fields.RATE_NOISES]:
        shares = np.mean(list(fields.alarms(kind, xy, runs)), axis=0)
        theirs = f"{esda_clusters(kind, xy):,.0f}" if kind in fields.NOISES else "–"
        row(kind, *(f"{share:.1%}" for share in shares), theirs)


def esda_clusters(kind: str, xy: np.ndarray) -> float:
    """The mean number that esda's ``p_sim`` leaves after its own ``fdr``."""
    import esda
    import libpysal

    with warnings.catch_warnings(action="ignore"):
        samples = [fields.noise(kind, xy, seed) for seed in range(ESDA_RUNS)]
        weights = libpysal.weights.DistanceBand(samples[0].places, BAND_M, binary=False, silence_warnings=True)
        p_values = [esda.Moran_Local(sample.values, weights, seed=0).p_sim for sample in samples]
    return float(np.mean([(p <= esda.fdr(p)).sum() for p in p_values]))


def planted_table(xy: np.ndarray) -> None:
    columns = "Test", "Found in it", "Within a band of it", "Elsewhere"
    heading(f"A district of {DISTRICT_PIPES} in {len(xy):,} pipes", "Its breaks, over the rest's", *columns)
    for times in (2, 3, 5):
        counts, district = fields.planted(xy, DISTRICT_PIPES, times)
        near = KDTree(xy[district]).query(xy)[0] <= BAND_M
        sample, high = take_sample(pd.Series(counts), xy), ["HH", "LH"]
        for test, found in {
            "Moran, 999 draws only": moran_of_sample(sample, Settings(), further_draws=False)
            .local["cluster"]
            .isin(high),
            "Moran": moran_of_sample(sample, Settings()).local["cluster"].isin(high),
            "Gi*": getis_ord_of_sample(sample, Settings())["gi_class"] == "hot",
        }.items():
            row(f"{times}×", test, *(str(found[where].sum()) for where in (district, near & ~district, ~near)))


if __name__ == "__main__":
    main()

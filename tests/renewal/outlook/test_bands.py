import numpy as np
import pandas as pd
import pytest

from spatialpipes.renewal.outlook.bands import yearly_noise
from tests.renewal.outlook.ageing_towns import LAWS, AgeingTown, coverage, forecast_of


def test_the_bands_hold_about_nine_simulated_years_in_ten():
    towns = {seed: AgeingTown.draw(seed, LAWS[seed % 3], count=2000) for seed in range(500, 524)}
    years = pd.concat(coverage(town, forecast_of(town, seed, model="poisson")) for seed, town in towns.items())
    # A town's years err together, so 24 towns give a standard error of about 0.03.
    assert years.groupby("scenario")["held"].mean().to_dict() == pytest.approx({"none": 0.9, "plan": 0.9}, abs=0.06)


@pytest.mark.parametrize("sd", [0.1, 0.3])
def test_the_noise_of_the_years_is_recovered_about_a_trend(sd):
    rng, years, found = np.random.default_rng(0), np.arange(2000, 2020), []
    for _ in range(100):
        counts = rng.poisson(np.linspace(300, 500, 20) * rng.gamma(sd**-2, sd**2, 20))
        by_year = {str(year): {"used": count} for year, count in zip(years, counts, strict=True)}
        found.append(yearly_noise({"records_from": "2000-01-01", "as_of": "2019-12-31", "breaks_by_year": by_year}))
    assert np.sqrt(np.mean(found)) == pytest.approx(sd, rel=0.1)

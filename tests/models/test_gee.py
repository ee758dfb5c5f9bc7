import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.special import expit

from spatialpipes import FitError
from spatialpipes.models.logistic.gee import Clustered, fit_gee


@pytest.fixture(scope="module")
def data():
    """Clusters of 1 to 8 rows with a shared effect; more rows than one block holds."""
    rng = np.random.default_rng(1)
    cluster = np.repeat(np.arange(2200), rng.integers(1, 9, 2200))
    x = np.column_stack([np.ones(len(cluster)), rng.normal(size=len(cluster)), rng.integers(0, 2, 2200)[cluster]])
    offset = rng.normal(0, 0.5, len(cluster))
    y = rng.random(len(cluster)) < expit(x @ [-1.5, 0.6, 0.8] + offset + rng.normal(size=2200)[cluster])
    return Clustered(x, y.astype(float), cluster, offset)


@pytest.mark.parametrize(
    ("correlation", "structure", "tolerance"),
    [
        ("independent", sm.cov_struct.Independence(), 1e-7),
        ("exchangeable", sm.cov_struct.Exchangeable(), 1e-6),
        # statsmodels averages the lagged products within each cluster first, so its α differs a little.
        ("ar1", sm.cov_struct.Autoregressive(grid=True), 5e-3),
    ],
)
def test_against_statsmodels(data, correlation, structure, tolerance):
    family = sm.families.Binomial()
    theirs = sm.GEE(data.y, data.x, data.cluster, family=family, cov_struct=structure, offset=data.offset).fit(
        ctol=1e-9
    )
    ours = fit_gee(data, correlation)
    np.testing.assert_allclose(ours.coefficients, theirs.params, rtol=tolerance)
    np.testing.assert_allclose(ours.std_errors, theirs.bse, rtol=tolerance)


@pytest.mark.parametrize("correlation", ["independent", "exchangeable", "ar1"])
def test_against_geepack(data, correlation, run_r, tmp_path):
    ours = fit_gee(data, correlation)
    columns = {"y": data.y, "a": data.x[:, 1], "b": data.x[:, 2], "id": data.cluster, "o": data.offset}
    pd.DataFrame(columns).to_csv(tmp_path / "data.csv", index=False)
    r = run_r(
        f"""
        d <- read.csv("data.csv")
        tight <- geese.control(epsilon = 1e-10, maxit = 100)
        own <- geeglm(y ~ a + b + offset(o), binomial, d, id = id, control = tight,
                      corstr = "{correlation.replace("independent", "independence")}")
        lag <- abs(outer(1:8, 1:8, "-"))
        working <- {ours.alpha} ^ {"lag" if correlation == "ar1" else "(lag > 0)"}
        waves <- ave(d$id, d$id, FUN = seq_along)
        same <- geeglm(y ~ a + b + offset(o), binomial, d, id = id, control = tight,
                       corstr = "fixed", zcor = fixed2Zcor(working, d$id, waves))
        for (name in c("own", "same")) {{
            report(paste(name, "estimate"), coef(get(name)))
            report(paste(name, "error"), sqrt(diag(vcov(get(name)))))
        }}
        report("qic", QIC(own)[["QIC"]])
        """,
        tmp_path,
        "geepack",
    )
    np.testing.assert_allclose(ours.coefficients, r["same estimate"], rtol=1e-6)
    np.testing.assert_allclose(ours.std_errors, r["same error"], rtol=1e-6)
    # geepack estimates the α of AR(1) from all lags, where the thesis uses the first.
    np.testing.assert_allclose(
        ours.coefficients, r["own estimate"], atol=(0.5 if correlation == "ar1" else 0.01) * ours.std_errors.min()
    )
    np.testing.assert_allclose(ours.std_errors, r["own error"], rtol=0.03 if correlation == "ar1" else 1e-3)
    assert ours.qic == pytest.approx(r["qic"][0], abs=0.5)


def test_separation_is_reported_unless_a_prior_holds_it(data):
    never = (data.y == 0) & (data.cluster % 5 == 0)
    separated = Clustered(np.column_stack([data.x, never]), data.y, data.cluster, data.offset)
    with pytest.raises(FitError, match="did not converge"):
        fit_gee(separated)
    assert -10 < fit_gee(separated, ridge=np.array([0, 0, 0, 0.16])).coefficients[3] < -3

"""The posterior of the population's parameters, by NumPyro's NUTS."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
from jax.flatten_util import ravel_pytree
from numpyro import distributions
from numpyro.diagnostics import effective_sample_size, split_gelman_rubin
from numpyro.distributions.transforms import biject_to
from numpyro.infer import MCMC, NUTS
from numpyro.infer.util import potential_energy
from scipy.optimize import minimize

from spatialpipes.common import track
from spatialpipes.models.nhpp.process import Population, Records
from spatialpipes.numerics import Floats

_CHAINS = 2
_WARM_UP = 100
_DEEPEST_TREE = 7
_DIFFERENCE_STEP = 1e-5


def sample(records: Records, prior_sd: Floats, inflated: bool, draws: int, seed: int) -> tuple[Floats, dict[str, Any]]:
    """Return the draws, as rows in the order of :class:`Population`, and the convergence diagnostics."""
    years = (np.exp(records.exit) - np.exp(records.entry)) * records.pivot_years
    centre = np.zeros(len(prior_sd))
    centre[0] = np.log(records.counts.sum() / (np.exp(records.offset) @ years))
    priors: dict[str, Callable[[], Any]] = {
        "coefficients": lambda: distributions.Normal(centre, prior_sd),
        "log_shape": lambda: distributions.Normal(0, 0.5),
        "shape_spread": lambda: distributions.HalfNormal(0.3),
        "level_spread": lambda: distributions.HalfNormal(1.5),
    } | ({"immune_share": lambda: distributions.Beta(1, 2)} if inflated else {})

    def model() -> None:
        drawn = {name: numpyro.sample(name, prior()) for name, prior in priors.items()}
        population = Population(**{"immune_share": 0.0} | drawn)
        numpyro.factor("records", records.log_likelihoods(population, records.by_node(population, jnp)[1], jnp).sum())

    rng, chains, divergences = np.random.default_rng(seed), [], 0
    with jax.enable_x64(True):
        # The sampler moves the spreads as logarithms, and the share as a logit.
        start, named = ravel_pytree(dict.fromkeys(priors, 0.0) | {"coefficients": centre, "shape_spread": -1.5})

        def energy(at: Any) -> Any:
            return potential_energy(model, (), {}, named(at))

        mode, covariance = _laplace(energy, np.asarray(start))
        kernel = NUTS(
            potential_fn=energy, inverse_mass_matrix=covariance, dense_mass=True, adapt_mass_matrix=False,
            step_size=0.3, target_accept_prob=0.9, max_tree_depth=_DEEPEST_TREE,
        )  # fmt: skip
        sampler = MCMC(kernel, num_warmup=_WARM_UP, num_samples=draws, progress_bar=False)
        for _ in track(range(_CHAINS), "Sampling"):
            # Overdispersed starting points let R-hat detect chains that do not mix.
            scattered = rng.multivariate_normal(mode, 4 * covariance)
            sampler.run(jax.random.key(rng.integers(2**31)), init_params=scattered, extra_fields=("diverging",))
            free = jax.vmap(named)(sampler.get_samples())
            chains.append(np.column_stack([biject_to(prior().support)(free[name]) for name, prior in priors.items()]))
            divergences += int(sampler.get_extra_fields()["diverging"].sum())
    stacked = np.stack(chains)
    with np.errstate(all="ignore"):
        diagnostics = {
            "chains": _CHAINS,
            "draws_per_chain": draws,
            "r_hat": float(np.nan_to_num(split_gelman_rubin(stacked), nan=99, posinf=99).max()),
            "effective_draws": float(np.nan_to_num(effective_sample_size(stacked)).min()),
            "divergences": divergences,
        }
    rows = np.concatenate(chains)
    return rows if inflated else np.column_stack([rows, np.zeros(len(rows))]), diagnostics


def _laplace(energy: Callable[[Any], Any], start: Floats) -> tuple[Floats, Floats]:
    """Return the mode and the inverse Hessian there, which spare the sampler a long warm-up."""
    with_gradient = jax.jit(jax.value_and_grad(energy))
    mode = minimize(lambda at: tuple(map(np.asarray, with_gradient(at))), start, jac=True, method="L-BFGS-B").x
    differences = (
        np.array([with_gradient(mode + step)[1] for step in np.eye(len(mode)) * _DIFFERENCE_STEP])
        - with_gradient(mode)[1]
    )
    curvatures, axes = np.linalg.eigh(np.nan_to_num(differences + differences.T) / (2 * _DIFFERENCE_STEP))
    return mode, (axes / np.maximum(curvatures, 0.1)) @ axes.T

"""Whether the records can support a fit at all."""

from spatialpipes.common import counted, warn
from spatialpipes.errors import FitError, InputError
from spatialpipes.network import Network, after_first_year

LEAST_BROKEN_PIPES = 10
_FEW_BROKEN_PIPES = 100
_FEW_YEARS = 3
_MANY_EARLY_BREAKS = 0.05


def broken_pipes(network: Network) -> int:
    """Count the pipes with at least one break on record."""
    return int((network.break_counts() > 0).sum())


def check_enough_breaks(network: Network, model: str, needs_dates: bool) -> None:
    """Refuse records that cannot support the model, and warn where they are thin."""
    broken, years = broken_pipes(network), network.window_end - network.window_start
    if not broken and network.records_from == network.records_to:
        raise InputError(
            "No log of breaks was given. Give --breaks FILE, a column of counts (--column break_count=NAME), "
            "or a model fitted elsewhere (--use-model model.json)."
        )
    if needs_dates:
        require_dates(network, model)
    if broken < LEAST_BROKEN_PIPES:
        raise FitError(
            f"Only {counted(broken, 'pipe')} broke from {network.records_from} to {network.records_to}, and a model "
            f"needs at least {LEAST_BROKEN_PIPES}. Add more years of records, or loosen the filters."
        )
    if broken < _FEW_BROKEN_PIPES or years < _FEW_YEARS:
        warn(
            f"The model rests on only {broken} broken pipes in {years:.1f} years. "
            "Take its ranking as a rough guide, and its numbers as rougher still."
        )


def require_dates(network: Network, model: str) -> None:
    if network.undated_counts is not None:
        raise InputError(
            f"The {model} model needs the date of each break, and the inventory only counts them. "
            "Give --breaks FILE, or fit --model auto, poisson or nhpp."
        )


def warn_of_first_year_breaks(network: Network) -> None:
    """Warn if many breaks fall in their pipe's first year. The models that leave those breaks out call this."""
    early = len(network.breaks) - len(after_first_year(network).breaks)
    if early > _MANY_EARLY_BREAKS * len(network.breaks):
        warn(
            f"{early:,} of the {len(network.breaks):,} breaks fall within a year of their pipe's install date, "
            "recorded or filled in. Such breaks were often on a pipe that was then replaced. They count in n_breaks, "
            "but the forecast leaves them out, and so is lower than the recorded rate."
        )

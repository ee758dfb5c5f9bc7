"""The ``logistic`` model: a panel of pipes by periods, with terms chosen by LASSO and estimated by GEE."""

from spatialpipes.models.logistic.model import LogisticModel

__all__ = ["LogisticModel"]

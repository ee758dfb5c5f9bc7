"""Asks the hydraulic model what each closure costs: that of each segment, or without valves that of each pipe."""

from typing import Any

import numpy as np
import pandas as pd

from spatialpipes.fields import NOT_IN_MODEL
from spatialpipes.hydraulics import HydraulicModel, LinkMatch, lost_shares
from spatialpipes.numerics import Ints


def close_groups(
    model: HydraulicModel, match: LinkMatch, row: Ints, group: Ints, count: int
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Return ``lost_share`` and ``hyd_status`` for each of ``count`` groups, and the summary of the closures.

    Each ``row`` of the inventory has a piece in its ``group``. A link is closed with every group that it has a piece
    in, since no water passes through it then.
    """
    members = pd.DataFrame({"row": row, "group": group}).merge(match.pairs, on="row")
    links = members.drop_duplicates(["group", "link"]).groupby("group")["link"].agg(list)
    closures = lost_shares(model, links.tolist())
    table = closures.table[["lost_share", "hyd_status"]].set_axis(links.index).reindex(np.arange(count))
    return table.fillna({"hyd_status": NOT_IN_MODEL}), closures.summary

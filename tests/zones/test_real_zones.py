import pandas as pd
import pytest
import shapely

import spatialpipes as sp
from spatialpipes.results import pipe_table
from spatialpipes.settings import HotspotOptions
from spatialpipes.zones import find_pipe_hotspots
from tests.helpers import quietly, read


def test_kitcheners_zones_go_on_breaking(real_data):
    files = (real_data / "kitchener" / name for name in ("mains_placed.gpkg", "Water_Main_Breaks.csv"))
    network = read(*files, breaks_where="BREAK_TYPE=MAIN")
    for day in pd.to_datetime(["2011-12-31", "2016-01-01"]):
        past = network.as_of(day.date())
        pipes = pipe_table(past)[0].assign(exp_breaks=1.0)
        zones = find_pipe_hotspots(past, pipes, HotspotOptions(permutations=19), None).zones
        inside = pipes.centroid.within(shapely.union_all(zones.geometry))
        share = pipes["length_m"][inside].sum() / pipes["length_m"].sum()
        later = network.breaks["pipe"][network.breaks["date"].between(day, day + pd.DateOffset(years=5), "right")]
        assert zones["all_len_m"].sum() == pytest.approx(pipes["length_m"][inside].sum())
        assert 0.03 < share < 0.2
        assert inside[later[later.isin(pipes.index)]].mean() / share > 2.5


def test_torontos_sheet_needs_its_system_and_then_agrees_with_its_layer(real_data):
    sheet = real_data / "toronto" / "TO_WatermainBreaks.xlsx"
    with quietly():
        with pytest.raises(sp.InputError, match=r"states no coordinate system.*--crs"):
            sp.hot_zones(sheet)
        found = sp.hot_zones(sheet, crs="EPSG:7991")
        other = sp.hot_zones(real_data / "toronto" / "WatermainBreaks_wgs84.zip").zones.to_crs(7991).union_all()
    assert found.summary["breaks_left_out"]["lies far from all the other breaks"] == 4
    assert found.zones.union_all().intersection(other).area > 0.8 * other.area

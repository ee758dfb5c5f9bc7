"""What became of a forecast's pipes. Each case changes the inventory in a way whose right outcome is known."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from shapely.ops import substring

import spatialpipes as sp
from tests.helpers import quietly

CUTOFF = "2019-12-31"


@pytest.fixture(scope="module")
def clean():
    """A town whose pipes all stand from before the cutoff until today, and its log."""
    town = sp.synthetic_town(900, seed=2, dirt=False)
    pipes = town.pipes[town.pipes["RETIREDATE"].isna() & (town.pipes["INSTALLDATE"] < "2018")].reset_index(drop=True)
    return pipes.drop(columns="RETIREDATE"), town.breaks[town.breaks["ASSET_ID"].isin(pipes["FACILITYID"])]


@pytest.fixture(scope="module")
def result(clean):
    with quietly():
        return sp.run(pipes=clean[0], breaks=clean[1], as_of=CUTOFF, model="poisson", permutations=19)


def track(result, breaks, pipes=None, **options):
    with quietly():
        return sp.track(result, breaks=breaks, pipes=pipes, as_of="2024", **options)


@pytest.fixture(scope="module")
def truth(clean):
    log = clean[1].drop_duplicates(["ASSET_ID", "BREAK_DATE"])
    return log["ASSET_ID"][log["BREAK_DATE"] > CUTOFF].value_counts().to_dict()


def observed(tracking):
    return tracking.pipes[tracking.pipes["observed"] > 0].set_index("pipe_id")["observed"].to_dict()


def renumbered(clean, new_ids):
    pipes, log = clean
    names = dict(zip(pipes["FACILITYID"], new_ids, strict=True))
    return pipes.assign(FACILITYID=new_ids), log.assign(ASSET_ID=log["ASSET_ID"].map(names))


@pytest.mark.parametrize("kind", ["new", "shifted"])
def test_renumbered_pipes_are_matched_by_place_in_any_coordinate_system(clean, result, truth, kind):
    ids = clean[0]["FACILITYID"]
    pipes, log = renumbered(clean, "N" + ids if kind == "new" else np.roll(ids, 1))
    tracking = track(result, log.drop(columns=["X", "Y"]), pipes.to_crs(4326)[::-1])
    assert observed(tracking) == truth
    assert tracking.summary["pipes_matched"] == {"place": len(pipes)}
    assert tracking.pipes["today_id"].tolist() == pipes["FACILITYID"].tolist()


def test_without_an_inventory_unknown_ids_go_to_the_pipe_where_they_lie(clean, result, truth):
    _, log = renumbered(clean, "N" + clean[0]["FACILITYID"])
    tracking = track(result, log)
    found = observed(tracking)
    assert sum(min(count, found.get(pipe, 0)) for pipe, count in truth.items()) > 0.9 * sum(truth.values())
    assert "name a pipe that it does not know" in " ".join(tracking.summary["warnings"])


def test_unknown_ids_are_not_snapped_if_the_runs_own_breaks_lay_far_from_their_pipes(clean, result):
    summary = result.summary | {"link_distance_m": {"id": {"median": 40, "q95": 200, "max": 400}}}
    _, log = renumbered(clean, "N" + clean[0]["FACILITYID"])
    rough = sp.Result(**vars(result) | {"summary": summary})
    with pytest.raises(sp.InputError, match="renumbered"):
        track(rough, log)
    assert track(rough, log, unmatched_ids="snap").summary["breaks_linked_by"].keys() == {"location"}


def test_the_breaks_of_a_split_pipe_are_those_of_its_pieces(clean, result, truth):
    pipes, log = clean
    first, second = (
        [substring(line, *part, normalized=True) for line in pipes.geometry] for part in ((0, 0.3), (0.3, 1))
    )
    today = pd.concat(
        [pipes.assign(geometry=first), pipes.assign(geometry=second, FACILITYID=pipes["FACILITYID"] + "b")]
    )
    log = log.drop(columns=["X", "Y"]).assign(ASSET_ID=log["ASSET_ID"].mask(log.index % 2 == 0, log["ASSET_ID"] + "b"))
    tracking = track(result, log, gpd.GeoDataFrame(today, crs=pipes.crs).reset_index(drop=True))
    assert observed(tracking) == truth and tracking.summary["pipes_retired"] == 0


def test_the_breaks_of_joined_pipes_go_to_the_stored_pipe_where_they_lie(clean, result, truth):
    pipes, log = clean
    worst = pipes.index[pipes["FACILITYID"] == max(truth, key=truth.get)][0]
    alike = pipes["MATERIAL"] == pipes["MATERIAL"][worst]
    other = pipes.index[pipes.touches(pipes.geometry[worst]) & alike][0]
    today = pipes.drop(worst)
    today.loc[other, "geometry"] = shapely.line_merge(shapely.union_all(pipes.geometry[[worst, other]]))
    moved = log["ASSET_ID"].replace(pipes["FACILITYID"][worst], pipes["FACILITYID"][other])
    assert observed(track(result, log.assign(ASSET_ID=moved), today)) == truth


@pytest.mark.parametrize("how", ["same id", "new id", "new id, breaks moved", "old row kept", "abandoned"])
def test_a_renewed_pipe_counts_until_the_new_one_was_laid(clean, result, truth, how):
    pipes, log = clean
    is_renewed = pipes["FACILITYID"].isin(sorted(truth, key=truth.get)[-12:])
    old, ids = pipes[is_renewed], pipes["FACILITYID"][is_renewed]
    new = old.assign(INSTALLDATE="2022-01-01", MATERIAL="PVC", geometry=old.translate(3, 3))
    is_on_new = log["ASSET_ID"].isin(ids) & ((log["BREAK_DATE"] >= "2022") | how.endswith("moved"))
    parts, options, renamed = [pipes[~is_renewed], new], {}, log
    if how != "same id":
        parts[1] = new.assign(FACILITYID="N" + ids)
        renamed = log.assign(ASSET_ID=log["ASSET_ID"].mask(is_on_new, "N" + log["ASSET_ID"]))
    if how == "old row kept":
        parts.append(old.assign(RETIREDATE="2021-12-31"))
    if how == "abandoned":
        parts, options = [*parts, old.assign(STATUS="ABANDONED")], {"pipes_where": "STATUS!=ABANDONED"}
    tracking = track(result, renamed, pd.concat(parts, ignore_index=True), **options)

    on_old = log[(log["BREAK_DATE"] > CUTOFF) & ~(log["ASSET_ID"].isin(ids) & (log["BREAK_DATE"] >= "2022"))]
    assert observed(tracking) == on_old.drop_duplicates(["ASSET_ID", "BREAK_DATE"])["ASSET_ID"].value_counts().to_dict()
    share = np.where(is_renewed, 2 / 5, 1)
    assert tracking.pipes["predicted"].tolist() == pytest.approx(
        (result.pipes["exp_breaks"] * share).tolist(), rel=0.02
    )
    assert tracking.summary["pipes_retired"] == 12


def test_a_pipe_that_has_vanished_counts_to_the_end_with_a_warning(clean, result, truth):
    pipes, log = clean
    tracking = track(result, log, pipes[~pipes["FACILITYID"].isin(list(truth)[:5])])
    assert observed(tracking) == truth and tracking.summary["pipes_matched"]["missing"] == 5
    assert tracking.summary["predicted"] == pytest.approx(result.summary["expected_breaks"])
    assert "lacks 5 pipes of the forecast" in " ".join(tracking.summary["warnings"])
    with pytest.raises(sp.InputError, match="Give the whole inventory"):
        track(result, log, pipes[:100])


def test_a_redrawn_or_lined_pipe_is_the_same_pipe(clean, result, truth):
    pipes, log = clean
    tracking = track(result, log, pipes.assign(geometry=pipes.translate(7, 7), LINED_DATE="2021-06-01"))
    assert observed(tracking) == truth and tracking.summary["pipes_retired"] == 0


def test_without_lines_a_column_of_old_ids_is_found_and_chance_matches_are_refused(clean, result, truth):
    ids = clean[0]["FACILITYID"]
    pipes, log = renumbered(clean, np.roll(ids, 100))
    table, log = (
        pd.DataFrame(pipes.drop(columns="geometry")).assign(length_m=pipes.length),
        log[["BREAK_DATE", "ASSET_ID"]],
    )
    tracking = track(result, log, table.assign(LEGACY=ids))
    assert observed(tracking) == truth and tracking.summary["pipes_matched"] == {"former id": len(ids)}
    with pytest.raises(sp.InputError, match="another length"):
        track(result, log, table)

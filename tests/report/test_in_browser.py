import re
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely

import spatialpipes as sp
from spatialpipes.report import web_map
from spatialpipes.results.run import write_run_report
from tests.helpers import quietly
from tests.report.reading import Page

HOT, COLD, FAIR = "#a50f26", "#3a87c0", "#e8ae24"


@pytest.fixture
def report(browser, town_folder):
    browser.open(town_folder / "report.html")
    return browser


def written(result, folder):
    write_run_report(result, result.settings, folder / "report.html")
    return folder / "report.html"


def test_the_watch_on_console_and_requests_can_fail(browser, tmp_path):
    (tmp_path / "bad.html").write_text("<img src='absent.png'><script>oops()</script>", encoding="utf-8")
    browser.open(tmp_path / "bad.html")
    assert any("oops" in message for message in browser.console())
    assert browser.requests() == [(tmp_path / "absent.png").as_uri()]


def test_the_answers_fit_the_first_screen_and_every_picture_shows(report):
    assert report.run("return document.querySelector('#summary').getBoundingClientRect().bottom") < 650
    widths = report.run("return [...document.images].map(image => image.naturalWidth)")
    assert len(widths) == 28 and min(widths) > 300


def title_of(stretch):
    return f"Stretch {stretch['stretch']}" + (
        f": {stretch['location']}" if isinstance(stretch["location"], str) else ""
    )


def test_a_click_on_a_pipe_gives_the_reasons_of_its_stretch(report, town_result):
    pipes, stretches = town_result.pipes, town_result.stretches.set_index("stretch", drop=False)
    first = stretches.iloc[0]
    report.one("#summary [data-find]").click()
    assert report.card()["title"] == title_of(first)
    # The map is now centred on it, at 2^-0.5 pixels to the metre.
    offsets = (
        pipes.interpolate(0.5, normalized=True).get_coordinates() - np.array(first.geometry.envelope.centroid.coords[0])
    ) / 2**0.5
    seen = offsets[(pipes["length_m"] > 40) & (offsets.abs().min(axis=1) > 60) & (offsets.abs().max(axis=1) < 250)]
    pipe = pipes.loc[seen.index[0]]
    second = stretches.loc[pipe["stretch"]]
    report.on_map(*map(round, seen.iloc[0])).click().perform()
    card = report.card()
    assert [each.text for each in report.all(".card h3")] == [title_of(second), f"Pipe {pipe['pipe_id']}"]
    assert card["words"].lower() == f"reasons: {second['why']}".lower()
    assert (card["Rank"], card["Material"]) == (f"{second['rank']:,}", pipe["material"])
    assert card["Length"] == f"{pipe['length_m']:.0f} m"
    assert float(card["Chance of a break in 5 years"][:-1]) == pytest.approx(100 * second["p_fail"], abs=0.5)


def test_any_pipe_or_street_can_be_found(report, town_result):
    pipes, stretches = town_result.pipes, town_result.stretches
    best = pipes[pipes["stretch"] == stretches["stretch"].iloc[-1]].iloc[0]
    report.find(f" {best['pipe_id'].lower()}")
    assert report.card()["Rank"] == f"{len(stretches):,}"
    street = stretches["street"].dropna().iloc[50]
    report.find(street.upper())
    assert report.card()["title"] == title_of(stretches[stretches["street"] == street].iloc[0])
    report.find("no such")
    assert report.one(".card").text == "There is no “no such” on the map."


def test_the_map_switches_zooms_and_pans(report):
    fair = report.pixels(FAIR)
    assert fair > 100 and report.pixels(COLD) == 0
    assert report.one(".legend h3").text == "Expected breaks per 100 km a year"
    report.press(".views", "Chance by pipe")
    assert report.one(".legend h3").text == "Chance of a break within 5 years"
    assert 100 < report.pixels(FAIR) != fair
    report.press(".views", "Moran's I")
    assert report.pixels(HOT) > 100 and report.pixels(FAIR) == 0

    scale, hot = report.one(".leaflet-control-scale").text, report.pixels(HOT)
    report.one(".leaflet-control-zoom-in").click()
    report.wait(lambda: report.one(".leaflet-control-scale").text != scale and report.pixels(HOT) > hot)
    report.one(".whole").click()
    assert report.one(".leaflet-control-scale").text == scale
    before = report.one(".zone").location["x"]
    report.on_map().click_and_hold().move_by_offset(-60, 0).move_by_offset(-60, 0).pause(0.2).release().perform()
    report.wait(lambda: report.run("return document.querySelector('.zone').getBoundingClientRect().x") < before - 100)


def test_the_list_sorts_by_number_and_by_text(report, town_result):
    stretches = town_result.stretches.astype({"stretch": str})
    assert report.column("worst", "Stretch") == stretches["stretch"][:15].tolist()
    report.press("#worst", "Risk (rate × consequence)")
    assert report.column("worst", "Stretch") == stretches.nlargest(15, "risk_rate")["stretch"].tolist()
    report.press("#worst", "Rank")
    report.press("#worst", "Rank")
    assert report.column("worst", "Rank") == [str(rank) for rank in range(1, 16)]
    report.press("#worst", "Reasons")
    report.press("#worst", "Show more")
    first_numbers = [int(re.match(r"\d*", text)[0] or 9999) for text in report.column("worst", "Reasons")]
    assert len(first_numbers) == 115 and first_numbers == sorted(first_numbers)


def test_the_list_is_searched_beyond_the_rows_shown(report, town_result):
    stretch = town_result.stretches.set_index("rank").loc[400]
    report.one("#worst input").send_keys(f"{stretch['material']} {stretch['stretch']} 400".upper())
    assert report.column("worst", "Rank") == ["400"]
    report.one("#worst input").send_keys("zzz")
    assert report.one("#worst [role=status]").text == "Nothing in this list matches."


def test_a_phone_needs_no_scrolling_sideways(browser, town_folder):
    browser.open(town_folder / "report.html", 360, 740)
    browser.run("for (const each of document.querySelectorAll('details')) each.open = true")
    assert browser.run("return document.documentElement.scrollWidth") <= 360
    assert browser.one(".canvas").size["width"] > 300


def test_paper_gets_the_still_map_and_whole_tables(browser, town_folder, town_result, tmp_path):
    browser.open(town_folder / "report.html", 700, 1000)
    assert not browser.one(".still").is_displayed()
    browser.driver.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": "print"})
    try:
        assert browser.one(".still").is_displayed() and not browser.one(".canvas").is_displayed()
        assert browser.run("return document.documentElement.scrollWidth") <= 700
    finally:
        browser.driver.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": ""})
    pages = browser.printed_pages()
    browser.open(written(replace(town_result, shutoffs=None), tmp_path), 700, 1000)
    assert 4 <= browser.printed_pages() <= 10 and pages <= browser.printed_pages() + 3


def test_markup_and_formulas_stay_text(browser, town, tmp_path):
    markup = "</script><img src=x onerror=alert(1)>\"'&amp;{{7*7}}"
    material, ward = "$\\bad{$ <b>管", "=1+1<i>$x^$"
    pipes = town.pipes.assign(
        FACILITYID=markup + town.pipes["FACILITYID"],
        MATERIAL=town.pipes["MATERIAL"].replace({"CI": material, "Cast Iron": material}),
        STREET=markup,
        **{"<u>$ward$": np.where(town.pipes["MATERIAL"] == "CI", ward, "other\x0b")},
    )
    log = tmp_path / "&lt;b&gt;=1+1 {{7}}.csv"
    town.breaks.assign(ASSET_ID=markup + town.breaks["ASSET_ID"]).to_csv(log, index=False)
    with quietly():
        result = sp.run(pipes=pipes, breaks=log, model="poisson", covariates=["<u>$ward$"], out=tmp_path / "out")
    worst = result.pipes.nsmallest(1, "rank").iloc[0]
    assert worst["pipe_id"].startswith(markup) and worst["material"] == material

    browser.open(tmp_path / "out" / "report.html")
    browser.one("#worst [data-find]").click()
    assert markup in browser.card()["title"] and material in browser.card()["words"]
    browser.run("document.querySelector('.atlas input').value = arguments[0]", worst["pipe_id"])
    browser.press(".atlas", "Find")
    assert (browser.all(".card h3")[1].text, browser.card()["Material"]) == (f"Pipe {worst['pipe_id']}", material)
    assert markup in browser.column("worst", "Where")[0] and markup in browser.one("#summary li").text
    assert ward in browser.column("districts", "District")
    assert log.name in browser.column("findings", "File")
    assert not browser.all("img[src=x], td b, td i, .answer i, u, .card img")
    assert min(browser.run("return [...document.images].map(image => image.naturalWidth)")) > 0
    chart = Page(tmp_path / "out" / "report.html").charts()["Break rate by material"]
    assert material in ElementTree.fromstring(chart).itertext()


def test_odd_and_misplaced_shapes_leave_the_map_whole(browser, town_result, tmp_path):
    network, rows = town_result.network, town_result.pipes.nsmallest(4, "rank")
    ground, places = network.lines_m.copy(), network.pipes.index.get_indexer(rows.index)
    ground[places] = [
        shapely.MultiLineString([ground[places[0]], ground[places[1]]]), ground[places[1]].centroid, None,
        shapely.LineString([(0, 0), (9, 9)]),
    ]  # fmt: skip
    browser.open(written(replace(town_result, network=replace(network, lines_m=ground)), tmp_path))
    assert browser.pixels(FAIR) > 100
    assert "1 pipe with no line is counted" in browser.one("#map").text
    for rank in (1, 2, 4):
        browser.find(rows["pipe_id"].iloc[rank - 1])
        assert browser.all(".card h3")[1].text == f"Pipe {rows['pipe_id'].iloc[rank - 1]}"


def test_a_map_too_large_keeps_the_worst_pipes_and_says_so(browser, town_result, tmp_path, monkeypatch):
    monkeypatch.setattr(web_map, "_MAX_BYTES", 20_000)
    browser.open(written(town_result, tmp_path))
    assert browser.run("return document.querySelector('#map-data').textContent.length") <= 20_000
    kept, lost = re.search(r"first (\d+) pipes by rank and leaves out ([\d,]+)", browser.one("#map").text).groups()
    assert int(kept) + int(lost.replace(",", "")) == len(town_result.pipes)
    pipes = town_result.pipes
    ranks = pipes["stretch"].map(town_result.stretches.set_index("stretch")["rank"]).sort_values(kind="stable")
    ids = pipes["pipe_id"][ranks.index].tolist()
    browser.find(ids[int(kept) - 1])
    assert browser.card()["Rank"] == str(ranks.iloc[int(kept) - 1])
    browser.find(ids[int(kept)])
    assert "There is no" in browser.one(".card").text


def test_a_crowded_view_is_thinned_until_zoomed_in(browser, town_result, tmp_path):
    network = town_result.network
    pieces = [
        shapely.multilinestrings([shapely.get_coordinates(line) + k for k in range(30)]) for line in network.lines_m
    ]
    browser.open(written(replace(town_result, network=replace(network, lines_m=np.array(pieces))), tmp_path))
    assert f"of {30 * len(town_result.pipes):,} lines are drawn" in browser.one(".thinned").text
    browser.one("#worst [data-find]").click()
    assert browser.one(".thinned").text == ""

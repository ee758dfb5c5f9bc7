import re
import shutil

import pytest

from spatialpipes.settings import gather_settings
from tests.helpers import ROOT, quietly


def examples(page, language):
    return re.findall(f"```{language}\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.parametrize(
    "page", ["README.md", "docs/python.md", "docs/report.md", "docs/renewal.md", "docs/checks.md", "docs/shutoffs.md"]
)
def test_the_python_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "sample_gis", tmp_path / "sample_gis")
    monkeypatch.chdir(tmp_path)
    with quietly():
        exec("\n".join(examples(page, "python")), {})
    assert list(tmp_path.glob("*/results.gpkg"))


def test_the_hotspot_example_runs():
    names = {}
    with quietly():
        exec("\n".join(examples("docs/hotspots.md", "python")), names)
    assert names["graph"].n == len(names["touching"].local)


def test_the_project_file_example_is_valid(tmp_path):
    (tmp_path / "project.toml").write_text(examples("docs/options.md", "toml")[0], encoding="utf-8")
    assert gather_settings(tmp_path / "project.toml", {}).pipes == tmp_path / "gis" / "mains.shp"


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def prose(page):
    return re.sub("(?s)```.*?```", "", page.read_text(encoding="utf-8"))


def test_every_link_leads_somewhere():
    pages = [ROOT / "README.md", ROOT / "sample_gis" / "README.md", *(ROOT / "docs").glob("*.md")]
    links = [(page, link) for page in pages for link in re.findall(r"\]\((?!https?:)([^)]+)\)", prose(page))]
    broken = []
    for page, link in links:
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(f"{page.name}: {link}")
    assert len(links) > 30
    assert broken == []

import csv
import re
import shutil
from pathlib import Path

import pytest

import flowcore
from engine import toy

NASTY = "=1+1 \"]</pre><script>document.title='run'</script><img src=x> $\\frac$ & more"
FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium")):
        pytest.skip("there is no chromium on the PATH")
    with playwright.sync_playwright() as driver:
        opened = driver.chromium.launch(executable_path=chromium, args=FLAGS)
        yield opened
        opened.close()


@pytest.fixture
def show(browser):
    """Open the report in ``out``. It may neither fetch anything nor raise an error."""
    page, trouble = browser.new_page(viewport={"width": 1200, "height": 800}), []
    page.on("pageerror", trouble.append)
    page.on(
        "request",
        lambda r: r.url.startswith("data:") or r.url.endswith(".html") or trouble.append(r),
    )

    def load():
        page.goto(Path("out/report.html").absolute().as_uri())
        return page

    yield load
    page.close()
    assert trouble == []


def test_a_browser_shows_variants_side_by_side_with_the_graph_and_extra_figures(flow, show):
    name = flow("""
        steps: [{use: ramp}, {use: halves}, {use: scale, sweep: {factor: [1, 2]}}]
        outputs: {scaled: scale, scaled.csv: scale}
        figures: {Both halves: {low: halves.low, high: halves.high}}
    """)
    flowcore.run(name, out="out")

    page = show()

    assert page.locator("h2").all_inner_texts() == ["Both halves", "scaled", "Steps"]
    assert page.locator("figcaption").all_inner_texts() == ["low", "high", "factor=1", "factor=2"]
    assert page.evaluate("[...document.images].map(image => image.naturalWidth)") == [200] * 4
    left, right = (page.locator("img").nth(n).bounding_box() for n in (2, 3))
    assert left["y"] == right["y"]
    assert left["x"] + left["width"] <= right["x"]
    assert page.locator("svg rect").count() == 3
    assert "×2" in page.locator("svg").text_content()


def test_an_interactive_section_answers_a_click_and_fits_its_frame(flow, show):
    flowcore.run(flow("steps: [{use: ramp}, {use: clickable}]\noutputs: {c: clickable}"), out="out")
    page = show()
    button = page.frame_locator("iframe").locator("button")

    page.wait_for_selector("iframe[style*=height]")
    button.click()

    assert button.inner_text() == "clicked"
    assert page.locator("iframe").bounding_box()["height"] < 100


@pytest.fixture
def nasty(flow):
    quoted = NASTY.replace("'", "''")
    flow("steps: [{use: ramp}]\noutputs: {r: ramp}", 'a"]<b>.yaml')
    return flow(f"""
        description: &text '{quoted}'
        params: {{note: *text}}
        steps:
          - {{use: 'a"]<b>.yaml', with: {{ramp.note: $note, ramp.loud: yes}}}}
          - use: total
        outputs: {{total.csv: total, total: total}}
        figures: {{*text : {{*text : total}}}}
    """)


def test_text_stays_text_in_the_report(nasty, show):
    results = flowcore.run(nasty, out="out")

    page = show()

    assert len(results.warnings) == 1
    assert page.title() == "flow"
    assert page.locator("script, b").count() == 0
    assert page.locator("img").count() == 1
    for place in ("p", ".warnings", "h2", "figcaption", "figure table", "pre"):
        assert NASTY in page.locator(place).first.text_content()


def test_text_stays_text_in_csv_in_zarr_and_in_mermaid(cli, nasty):
    flowcore.run(nasty, out="out")

    with Path("out/total.csv").open(newline="") as file:
        assert next(csv.reader(file)) == ["x", f"'{NASTY}"]
    assert list(flowcore.read_file("out/total.zarr").columns) == ["x", NASTY]
    labels = re.findall(r'"([^"]*)"', cli("graph", nasty).output)
    assert labels[0] == "a#34;#93;#60;b#62;.ramp<br>ramp"


def test_the_graph_needs_no_values_and_joins_steps_and_outputs(cli, flow):
    name = flow("""
        params: {path: {}}
        steps: [{use: read_bytes, with: {path: $path}}, {use: halves}]
        outputs: {top: halves.high}
    """)

    assert cli("graph", name).output.split("\n    ") == [
        "flowchart TD",
        's1["read_bytes"]',
        's2["halves"]',
        "s1 --> s2",
        's2 -->|"high"| o1[/"top"/]\n',
    ]


def test_a_figure_that_fails_costs_a_warning_and_not_the_result(flow, monkeypatch):
    monkeypatch.setattr(toy.Panel, "draw", lambda self, figure: 1 / 0)

    results = flowcore.run(flow("steps: [{use: ramp}]\noutputs: {r: ramp}"), out="out")

    assert "r could not be drawn: ZeroDivisionError" in results.warnings[0]
    assert Path("out/r.zarr").is_dir()


def test_a_gather_prints_usefully_in_a_notebook():
    gather = toy.ramp(note="<b>")

    assert "x: 0 to 30 m, every 10" in repr(gather)
    assert "values (x: 4, sample: 3) in Pa" in repr(gather)
    assert "data:image/png" in gather._repr_html_()
    assert "note = &lt;b&gt;" in gather._repr_html_()

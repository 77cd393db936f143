"""Opens every kind of report in Chromium.

    pip install -r tests/browser/requirements.txt
    PATHMILL=target/debug/pathmill pytest tests/browser

PATHMILL names the command, by default `pathmill` on PATH. Chromium must be on PATH too.
"""

import os
import shlex
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest
from playwright.sync_api import sync_playwright

HOSTILE = "</script></svg></pre><img src=x onerror=alert(1)> & \"'"
QUICK = "--steps 2000 --histories 20"
# For each page, its command and some charts that it must have.
PAGES = {
    "scenarios": (
        "simulate us-inflation.toml --paths 5000 --data data/us-cpi.csv",
        "prices-fan inflation-paths prices-distributions inflation-regimes",
    ),
    "threshold": (
        "fit seasetar data/us-cpi.csv --from 1960 --transform log-diff",
        "series threshold-criterion residual-autocorrelations qq autocorrelations seasonality",
    ),
    "smooth": (
        "fit seastar data/us-production.csv --transform log-diff --order 5",
        "series transition seasonal-transition",
    ),
    "stur": (
        "fit stur data/us-unemployment.csv --from 1989-05 --to 2010-02 --center mean --sweeps 2000",
        "coefficient mean-a-posterior rho-trace rho-posterior",
    ),
    "forecast": (
        "forecast us-production-seastar.toml --data data/us-production.csv",
        "",
    ),
    "backtest": (
        "backtest data/lynx.csv --transform log10 --horizons 1,2,5 --origins 30"
        " --method random-walk --method 'ar order=2' --method 'setar order=2 delay=2'",
        "ranks",
    ),
    "power": (
        "study studies/seasetar-figure-4.toml --replications 300",
        "rejection-rates size-and-power-m1",
    ),
    "critical": ("study studies/stur-table-1.1.toml --replications 300", ""),
    "checks": ("check economy.toml --criteria checks/economy.toml --paths 2000", "margins"),
    "stable": (
        f"inspect us-inflation.toml {QUICK}",
        "roots skeleton phase spells responses-regime-1 responses-regime-2",
    ),
    "explosive": (f"inspect seastar/france.toml {QUICK}", "explosions"),
    "hostile-model": ("simulate hostile.toml --paths 200", "y-fan"),
    "hostile-data": (
        "backtest hostile.csv --origins 10 --method random-walk --method ar",
        "ranks",
    ),
}
FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
# What is wrong with each figure's visible drawing.
FAULTS = """() => [...document.querySelectorAll("figure")].flatMap((figure) => {
  const shown = [...figure.querySelectorAll(":scope > svg")].filter((svg) => svg.checkVisibility());
  if (shown.length !== 1) return [`${figure.id} shows ${shown.length} drawings`];
  const [svg] = shown;
  const box = svg.getBoundingClientRect();
  const faults = [];
  const marks = [...svg.querySelectorAll(".marks path")];
  if (!marks.some((mark) => mark.getTotalLength() > 0)) faults.push("is empty");
  if (!JSON.parse(figure.querySelector("script").textContent).stops.length)
    faults.push("has no values");
  if (box.width < 0.8 * svg.viewBox.baseVal.width) faults.push("is too small to read");
  for (const text of svg.querySelectorAll("text")) {
    const { left, right, bottom } = text.getBoundingClientRect();
    if (left < box.left - 1 || right > box.right + 1 || bottom > box.bottom + 1)
      faults.push(`cuts off ${text.textContent}`);
  }
  return faults.map((fault) => `${figure.id} ${fault}`);
})"""


def pathmill(folder, command):
    program = shutil.which(os.environ.get("PATHMILL", "pathmill"))
    assert program, "set PATHMILL to the pathmill command"
    words = [Path(program).resolve(), *shlex.split(command)]
    done = subprocess.run(words, cwd=folder, capture_output=True, text=True)
    # A check that is not met has a report too.
    assert done.returncode in (0, 3), done.stderr


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reports")
    pathmill(folder, "examples .")
    text = f"'''{HOSTILE} '''"
    (folder / "hostile.toml").write_text(
        f'title = {text}\n[[variable]]\nname = "y"\nlabel = {text}\nmodel = "ar"\nsigma = 1\n'
    )
    header = HOSTILE.replace('"', '""')
    rows = "".join(f"{1950 + year},{year * year % 17}\n" for year in range(60))
    (folder / "hostile.csv").write_text(f'year,"{header}"\n{rows}')
    return folder


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    assert chromium, "install Chromium"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=FLAGS)


@pytest.fixture
def visit(browser, folder):
    """Opens a report, and fails afterwards if it complained or asked for anything."""
    page, troubles = browser.new_page(viewport={"width": 1000, "height": 800}), []

    def visit(name):
        path = folder / f"{name}.html"
        if not path.exists():
            pathmill(folder, f"{PAGES[name][0]} --report {path.name}")
        own = path.as_uri()
        page.on("console", lambda message: troubles.append(message.text))
        page.on("pageerror", lambda error: troubles.append(str(error)))
        page.on("request", lambda request: request.url == own or troubles.append(request.url))
        page.goto(own)
        return page

    yield visit
    page.close()
    assert troubles == []


@pytest.mark.parametrize("name", PAGES)
def test_charts_are_drawn_whole_in_wide_and_narrow_windows(visit, name):
    page = visit(name)
    charts = page.locator("figure").evaluate_all("all => all.map((figure) => figure.id)")
    assert len(charts) >= 2
    assert set(PAGES[name][1].split()) <= set(charts)
    assert f"--report {name}.html" in page.locator("footer").inner_text()
    for width in (1000, 375):
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate(FAULTS) == []
        assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_the_pointer_reads_the_value_under_it(visit):
    page = visit("scenarios")
    chart = page.locator("#prices-fan > svg").first
    left, top, width, _ = map(float, chart.get_attribute("data-plot").split())
    scale = chart.bounding_box()["width"] / float(chart.get_attribute("width"))
    chart.hover(position={"x": (left + width + 2) * scale, "y": (top + 50) * scale})
    reading = page.locator(".reading").inner_text()
    last_row = page.locator("table:below(#prices-fan) tr", has_text="2055-09").first
    median = last_row.locator("td").all_inner_texts()[-4]
    assert reading.split()[:3] == ["2055-09", "median", median]


@pytest.mark.parametrize("name", ["hostile-model", "hostile-data"])
def test_users_text_stays_text_in_the_page_and_in_saved_charts(visit, name):
    page = visit(name)
    assert HOSTILE in page.locator("main").text_content()
    page.locator("figure > svg").first.hover()
    assert page.locator("img").count() == 0
    figure = page.locator("figure").last
    with page.expect_download() as saving:
        figure.get_by_text("Save as SVG").click()
    assert saving.value.suggested_filename == f"{figure.get_attribute('id')}.svg"
    svg = ElementTree.parse(saving.value.path()).getroot()
    assert svg.tag == "{http://www.w3.org/2000/svg}svg"
    assert HOSTILE[:20] in "".join(svg.itertext())

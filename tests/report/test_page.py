"""The report: what it says, and how it looks in a real browser."""

import html
import itertools
import json
import os
import re
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest

import rapmip
from rapmip.cli import main
from rapmip.problem.result import result_of
from rapmip.report import trade_off
from rapmip.report.page import write_report

CASES = Path(__file__).parents[1] / "cases"
MARKUP = "<img src=x onerror=\"document.title='run'\">$a$ {b} &amp; </svg>"

# Appended to a copy of a page: what a reader would see as broken.
INSPECTION = """<script>
const faults = [], box = element => element.getBoundingClientRect();
const meet = (a, b) => a.left < b.right - 1 && b.left < a.right - 1
  && a.top < b.bottom - 1 && b.top < a.bottom - 1;
if (document.documentElement.scrollWidth > innerWidth) faults.push("the page is too wide");
const cards = [...document.querySelectorAll(".card")];
cards.forEach((card, i) => {
  if (cards.slice(i + 1).some(other => meet(box(card), box(other)))) faults.push("cards overlap");
  const frame = box(card), picture = box(card.ownerSVGElement);
  if (frame.right > picture.right || frame.bottom > picture.bottom) faults.push("a card is cut off");
  for (const text of card.parentNode.querySelectorAll("text"))
    if (box(text).left < frame.left || box(text).right > frame.right)
      faults.push("spills: " + text.textContent);
});
const seen = {faults, cards: cards.length, title: document.title, images: document.images.length,
  fetched: performance.getEntriesByType("resource").length, text: document.body.innerText};
document.body.textContent = JSON.stringify(seen);
</script>"""


@pytest.fixture
def report(tmp_path, monkeypatch):
    monkeypatch.setattr(trade_off, "_SECONDS", 300)  # a busy machine must not shorten the curves

    def written(result, **keywords):
        write_report(result, tmp_path / "report.html", **keywords)
        return (tmp_path / "report.html").read_text(encoding="utf-8")

    return written


@pytest.fixture
def chromium(tmp_path):
    program = (
        shutil.which("chromium")
        or shutil.which("chromium-browser")
        or shutil.which("google-chrome")
    )
    if program is None:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(
            "Chromium is not installed"
        )
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    flags += " disable-component-update disable-sync window-size=1000,800"
    flags += " no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)

    def run(page, action):
        (tmp_path / "shown.html").write_text(page, encoding="utf-8")
        command = [
            program,
            *(f"--{flag}" for flag in flags.split()),
            f"--user-data-dir={tmp_path / 'profile'}",
        ]
        command += [action, (tmp_path / "shown.html").as_uri()]
        return subprocess.run(
            command, capture_output=True, encoding="utf-8", timeout=120, check=True
        ).stdout

    return run


def inspected(chromium, page):
    """The page's own ban on scripts is lifted, so any that a name smuggled in would run too."""
    dom = chromium(re.sub("<meta http-equiv[^>]*>", "", page) + INSPECTION, "--dump-dom")
    return json.loads(html.unescape(re.search("<body>(.*)</body>", dom, re.DOTALL)[1]))


def rows(page, title):
    """The rows of the first table after a heading."""
    body = page.partition(f">{title}</h")[2].partition("<tbody>")[2].partition("</tbody>")[0]
    cells = [re.findall("<td[^>]*>(.*?)</td>", row) for row in body.splitlines()]
    return [[html.unescape(re.sub("<[^>]*>", "", cell)) for cell in row] for row in cells]


def pair(**keys):
    subsystems = [
        {"name": "pump", "components": [{"name": "A", "reliability": 0.9, "cost": 10, "owned": 1}]},
        {"name": "valve", "components": [{"name": "B", "reliability": 0.8, "cost": 5}]},
    ]
    return rapmip.load({"subsystems": subsystems, "limits": {"cost": 23}, **keys})


def with_units(structure, names, units=2):
    """A design that was not solved for, so that any structure can be drawn at once."""
    subsystems = [
        {"name": name, "components": [{"name": "part", "reliability": 0.9}]} for name in names
    ]
    problem = rapmip.load({"subsystems": subsystems, "max_components": 9, "structure": structure})
    return result_of(problem, "feasible", problem.system.evaluate(((units,),) * len(subsystems)))


def test_the_figures_of_a_chain(report):
    page = report(rapmip.solve(pair()))
    assert "This design is proven optimal. A second, independent method confirms it." in page
    assert rows(page, "Bill of materials") == [
        ["pump", "A", "reliability 0.9", "2", "1", "10"],
        ["valve", "B", "reliability 0.8", "2", "0", "10"],
        ["Total", "", "", "4", "1", "20"],
    ]
    assert rows(page, "Where the risk is") == [
        ["valve", "1 of 2, active", "0.04", "80.2%"],
        ["pump", "1 of 2, active", "0.01", "19.8%"],
    ]
    assert rows(page, "Use against limits") == [["cost", "20", "23", "3", "87.0%"]]
    curve = rows(page, "Varying the limit on cost")
    assert ["23", "as chosen", "0.0496", "", "optimal"] in curve
    assert ["25.3", "+10%", "0.01792", "-63.9%", "optimal"] in curve
    assert not re.search(r"https?:|<script|<link|<img|@import|url\((?!#)", page)


def test_when_cost_is_minimised_the_target_varies(report):
    page = report(rapmip.solve(pair(objective="min cost", min_reliability=0.95, limits={})))
    assert ["0.025", "-50%", "25", "+25%", "optimal"] in rows(
        page, "Varying the allowed unreliability"
    )


def test_a_structure_is_ranked_by_birnbaum_importance(report):
    page = report(with_units({"series": [{"parallel": ["a", "b"]}, "c"]}, "abc", units=1))
    ranked = [(row[0], row[3]) for row in rows(page, "Where the risk is")]
    assert ranked == [("c", "0.99"), ("a", "0.09"), ("b", "0.09")]


def test_an_infeasible_problem_shows_which_limit_would_do(report):
    page = report(rapmip.solve(pair(limits={"cost": 4})))
    assert "No design meets the requirements." in page
    assert "Bill of materials" not in page
    statuses = {row[0]: row[-1] for row in rows(page, "Varying the limit on cost")}
    assert (statuses["4.4"], statuses["5"]) == ("infeasible", "optimal")


def test_what_is_not_proven_is_not_called_optimal(report):
    problem = pair()
    page = report(
        result_of(problem, "feasible", problem.system.evaluate(((1,), (1,))), 0.01, solver="highs")
    )
    assert "not proven to be the best" in page
    assert "Least possible unreliability</dt><dd>0.00995016" in page
    assert "optimal" not in page.partition("<body>")[2].lower()
    assert "No design was found" in report(result_of(problem, "unknown", None))


def test_a_disagreement_is_the_first_thing_said(report):
    check = {"by": "brb", "status": "disagrees", "reason": "it found a better design"}
    page = report(replace(rapmip.solve(pair()), status="feasible", check=check))
    assert "Two methods disagree. Do not rely on this result." in page


def test_no_curve_is_solved_for_without_time_or_with_side_constraints(report, monkeypatch):
    monkeypatch.delattr(trade_off, "sweep")
    result = rapmip.solve(pair())
    assert "used all of its time" in report(result, time_limit=result.seconds)
    assert "constraints that were added" in report(result, side_constraints=True)


def test_a_limit_that_cannot_be_raised_is_named(report):
    assert "Not varied here: cost" in report(
        rapmip.solve(pair(limits={"cost": 9.9e100}, max_components=2))
    )


def test_a_slow_problem_gets_a_shorter_curve(report, monkeypatch):
    monkeypatch.setattr(
        trade_off, "time", SimpleNamespace(monotonic=itertools.count(step=60).__next__)
    )
    page = report(rapmip.solve(pair()))
    assert [row[1] for row in rows(page, "Varying the limit on cost")] == [
        "-10%",
        "as chosen",
        "+10%",
    ]


@pytest.mark.parametrize("case", ["knapsack/negative-profits.yaml", "integer/eighteen-points.yaml"])
def test_other_kinds_of_problem(report, case):
    result = rapmip.solve(rapmip.load(CASES / case))
    page = report(result)
    assert rows(page, "Solution") == [[name, str(value)] for name, value in result.design.items()]
    assert ("Varying the limit" in page) == case.startswith("knapsack")


def test_a_diagram_too_large_to_read_is_left_out(report):
    assert "more than 1,000 blocks" in report(with_units(None, [f"s{i}" for i in range(1001)]))


@pytest.mark.parametrize("name", ["pump-skid", "data-centre-power", "spares-kit"])
def test_each_example_gets_a_report_from_the_command_line(tmp_path, name):
    assert main(["solve", name, "--report", str(tmp_path / "report.html")]) == 0
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "An invented example" in page
    assert "This design is proven optimal." in page


def test_users_text_stays_text_in_a_browser(report, chromium):
    components = [{"name": MARKUP, "reliability": 0.9, MARKUP: 1}]
    document = {"name": MARKUP, "description": MARKUP, "limits": {MARKUP: 3}}
    problem = rapmip.load(document | {"subsystems": [{"name": MARKUP, "components": components}]})
    seen = inspected(chromium, report(rapmip.solve(problem)))
    assert (seen["title"], seen["images"], seen["fetched"], seen["faults"]) == (MARKUP, 0, 0, [])
    assert f"{MARKUP}\t{MARKUP}\treliability 0.9\t3" in seen["text"]


def test_every_form_of_structure_is_drawn_cleanly(report, chromium):
    chain = [f"Subsystem WM {i}" for i in range(30)]
    mesh = {a + b: [a, b] for a in "stxyz" for b in "stxyz" if a < b} | {
        "beyond": ["t", "w"],
        "apart": ["p", "q"],
    }
    ladder = {f"{side}{i}": [f"{side}{i}", f"{side}{i + 1}"] for side in "ab" for i in range(12)}
    ladder |= {f"rung {i}": [f"a{i}", f"b{i}"] for i in range(13)}
    network = {"from": "s", "to": "t", "links": mesh}
    results = [
        with_units(None, [*chain, "冷却水ポンプ", "W" * 60], units=9),
        with_units(
            {"parallel": [{"series": chain}, {"k": 2, "of": ["a", "b", network]}]},
            [*chain, *"ab", *mesh],
        ),
        with_units({"paths": [["a", "b"], ["a", "c"], ["d"]]}, "abcd"),
        with_units(network, mesh),
        with_units({"from": "a0", "to": "b12", "links": ladder}, ladder),
    ]
    seen = inspected(chromium, "".join(map(report, results)))
    assert (seen["faults"], seen["cards"]) == ([], 32 + 44 + 5 + 12 + 37)


def test_the_page_prints(report, chromium, tmp_path):
    chromium(
        report(rapmip.solve(rapmip.load("pump-skid"))), f"--print-to-pdf={tmp_path / 'report.pdf'}"
    )
    assert 2 <= len(re.findall(rb"/Type /Page\b", (tmp_path / "report.pdf").read_bytes())) <= 4

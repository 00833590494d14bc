"""The report: what it says, and how it looks in a real browser."""

import html
import json
import os
import re
import shutil
import subprocess
import time
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from types import SimpleNamespace

import pytest

import rapmip
from rapmip.chances import of_unreliability
from rapmip.cli import main
from rapmip.problem.origin import Origin
from rapmip.problem.result import result_of
from rapmip.report import budget, comparison, numbers, swings, trade_off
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
  if (frame.right > picture.right || frame.bottom > picture.bottom) faults.push("cut off");
  for (const text of card.parentNode.querySelectorAll("text"))
    if (box(text).left < frame.left || box(text).right > frame.right)
      faults.push("spills: " + text.textContent);
});
for (const wire of document.querySelectorAll(".wire")) {
  const labels = [...wire.ownerSVGElement.querySelectorAll("text")].map(box);
  for (let length = 0; length < wire.getTotalLength(); length += 3) {
    const {x, y} = wire.getPointAtLength(length).matrixTransform(wire.getScreenCTM());
    if (labels.some(b => b.left < x && x < b.right && b.top < y && y < b.bottom))
      faults.push("a wire crosses a label");
  }
}
for (const figure of document.querySelectorAll(".whole"))
  if (figure.getClientRects().length > 1) faults.push("breaks: " + figure.textContent);
const seen = {faults: [...new Set(faults)], cards: cards.length, title: document.title,
  images: document.images.length,
  fetched: performance.getEntriesByType("resource").length, text: document.body.innerText};
document.body.textContent = JSON.stringify(seen);
</script>"""


@pytest.fixture
def report(tmp_path, monkeypatch):
    monkeypatch.setattr(
        "rapmip.report.page._SECONDS", 300
    )  # a busy machine must not shorten the curves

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


def text_of(page):
    return html.unescape(re.sub("<[^>]*>", "", page.partition("<body>")[2]))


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
        ["pump", "A", "reliability 0.9", "2", "1", "1", "10"],
        ["valve", "B", "reliability 0.8", "2", "0", "2", "10"],
        ["Total", "", "", "4", "1", "3", "20"],
    ]
    assert rows(page, "Where the risk is") == [
        ["valve", "1 of 2, active", "0.04", "80.2%"],
        ["pump", "1 of 2, active", "0.01", "19.8%"],
    ]
    assert rows(page, "Use of resources") == [["cost", "20", "23", "3", "86.9%"]]
    curve = rows(page, "Varying the limit on cost")
    assert ["23", "today", "0.0496", ""] in curve
    assert ["25.3", "+10%", "0.018", "-63.9%"] in curve
    assert rows(page, "Runners-up")[:3] == [
        ["the optimum", "0.0496", "", "20"],
        ["pump: 1 fewer; valve: 2 more", "0.102", "+105%", "20"],
        ["pump: 1 fewer; valve: 1 more", "0.108", "+116%", "15"],
    ]
    assert ["limits.cost", "0.136", "0.00132", "", "0.871 to 1.08"] in rows(page, "Sensitivity")
    assert rows(page, "The next units to add")[0] == ["B in valve", "0.018", "-63.9%", "5", "no"]
    assert not re.search(r"https?:|<script|<link|<img|@import|url\((?!#)", page)


def test_when_cost_is_minimised_the_target_varies(report):
    page = report(rapmip.solve(pair(objective="min cost", min_reliability=0.95, limits={})))
    assert ["0.025", "-50%", "25", "+25%"] in rows(page, "Varying the allowed unreliability")


def test_a_structure_has_importances_and_cut_sets(report):
    page = report(with_units({"series": [{"parallel": ["a", "b"]}, "c"]}, "abc", units=1))
    ranked = [(row[0], row[3]) for row in rows(page, "Where the risk is")]
    assert ranked == [("c", "0.99"), ("a", "0.09"), ("b", "0.09")]
    assert rows(page, "Likeliest cut sets") == [["c", "0.1"], ["a and b", "0.01"]]


def test_an_infeasible_problem_shows_which_limit_would_do(report):
    page = report(rapmip.solve(pair(limits={"cost": 4})))
    assert "No design meets the requirements." in page
    assert "Bill of materials" not in page
    optima = {row[0]: row[2] for row in rows(page, "Varying the limit on cost")}
    assert (optima["4.4"], optima["5"]) == ("infeasible", "0.28")
    assert {row[0] for row in rows(page, "Sensitivity")} == {"limits.cost", "valve.B.cost"}
    assert len(rows(page, "Candidates")) == 2


def test_what_is_not_proven_is_not_called_optimal(report):
    problem = pair()
    page = report(
        result_of(problem, "feasible", problem.system.evaluate(((1,), (1,))), 0.01, solver="highs")
    )
    assert "not proven to be the best" in page
    assert "Least possible unreliability0.00995" in text_of(page)
    assert "optimal" not in page.partition("<body>")[2].lower()
    assert "No design was found" in report(result_of(problem, "unknown", None))


def test_a_disagreement_is_the_first_thing_said(report):
    check = {"by": "brb", "status": "disagrees", "reason": "it found a better design"}
    page = report(replace(rapmip.solve(pair()), status="feasible", check=check))
    assert "Two methods disagree. Do not rely on this result." in page


def test_no_curve_is_solved_for_without_time_or_with_side_constraints(report, monkeypatch):
    monkeypatch.delattr(trade_off, "sweep")
    monkeypatch.delattr(swings, "study")
    monkeypatch.delattr(comparison, "top")
    result = rapmip.solve(pair())
    assert "used all of its time" in report(result, time_limit=result.seconds)
    assert "constraints that were added" in report(result, side_constraints=True)


def test_a_limit_that_cannot_be_raised_is_named(report):
    assert "Not varied here: cost" in report(
        rapmip.solve(pair(limits={"cost": 9.9e100}, max_components=2))
    )


def test_a_slow_problem_gets_shorter_tables(report, monkeypatch):
    """Each sweep takes all the time that is left, and each input a quarter of the whole."""
    late = SimpleNamespace(seconds=0)

    def slowly(function, seconds):
        def run(*arguments, **keywords):
            late.seconds += seconds
            return function(*arguments, **keywords)

        return run

    clock = SimpleNamespace(monotonic=lambda: time.monotonic() + late.seconds)
    monkeypatch.setattr(budget, "time", clock)
    monkeypatch.setattr(trade_off, "sweep", slowly(trade_off.sweep, 300))
    monkeypatch.setattr(swings, "study", slowly(swings.study, 75))
    page = report(rapmip.solve(pair()))
    assert [row[1] for row in rows(page, "Varying the limit on cost")] == ["-10%", "today", "+10%"]
    assert "Of the 5 inputs, 2 were halved and doubled" in text_of(page)


@pytest.mark.parametrize("case", ["knapsack/negative-profits.yaml", "integer/eighteen-points.yaml"])
def test_other_kinds_of_problem(report, case, monkeypatch):
    monkeypatch.setattr("rapmip.report.page.sensitivity_table", lambda *_: "")
    result = rapmip.solve(rapmip.load(CASES / case))
    page = report(result)
    assert rows(page, "Solution") == [[name, str(value)] for name, value in result.design.items()]
    assert ("Varying the limit" in page) == case.startswith("knapsack")


def test_a_long_kit_gets_a_summary_for_a_diagram(report):
    page = report(with_units(None, [f"s{i}" for i in range(120)], units=3))
    assert "<svg" not in page
    assert rows(page, "The design at a glance") == [["2", "120", "360", "360", "100.0%"]]
    assert len(rows(page, "Where the risk is")) == 20
    assert len(rows(page, "Bill of materials")) == 121


def test_units_that_are_all_needed_are_not_drawn_as_redundancy(report):
    voted = with_units({"parallel": [{"k": 2, "of": ["a", "b"]}, "c"]}, "abc")
    problem = replace(voted.problem, k=2)
    page = report(result_of(problem, "feasible", problem.system.evaluate(((2,), (2,), (3,)))))
    assert page.count('class="unit"') == 1 + 1 + 3
    assert page.count(">all needed<") == 2
    assert "2 of 2" not in text_of(page)


@pytest.mark.parametrize(
    ("fails", "text"),
    [
        ("5e-7", "99.99995%"),
        ("0.028549", "97.14%"),
        ("1.234e-9", "99.99999987%"),
        ("3e-20", "1 - 3e-20"),
        ("0.999999", "0.0001%"),
        ("0", "100%"),
    ],
)
def test_a_percentage_is_rounded_down(fails, text):
    assert numbers.percentage(of_unreliability(Fraction(fails))) == text


def test_page_one_keeps_the_users_units_and_shows_the_warnings(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("parts.csv").write_text(
        "Subsystem,Part,Failure rate (per 10^6 h),MTTR (d),Cost (k€),Duty cycle,Part no.\n"
        "pump,A,12.5,2,769.5,50%,0042\npump,B,900,2,5000,50%,0043\n",
        encoding="utf-8",
    )
    flags = ["--minimize", "cost", "--min-availability", "99.9999%", "--report", "r.html"]
    assert main(["solve", "parts.csv", *flags]) == 0
    page = Path("r.html").read_text(encoding="utf-8")
    first = text_of(page).partition("Block diagram")[0]
    said = [
        *(f"Date{time.strftime('%Y')}", "Inputparts.csv", f"rapmip {rapmip.__version__}"),
        *("see the warnings", "not modelled", "Cost (k€)1,539", "Availability99.999964%"),
        *("Downtime0.189 min a year", "Required availability99.9999%", "Every repair starts"),
    ]
    assert sorted(said, key=first.index) == said
    assert "verdict good" not in page.partition("<body>")[2]
    assert rows(page, "Bill of materials")[0][2:4] == ["0042", "12.5 per 10^6 h, MTTR 2 d"]
    assert rows(page, "Candidates that were not chosen")[0][1:3] == ["B", "0043"]


def test_the_design_in_hand_stands_beside_the_optimum(tmp_path, report):
    design = {"pump": {"A": 1}, "valve": {"B": 2}}
    page = report(rapmip.evaluate(pair(), design))
    assert "but a better one exists" in page
    assert ["Unreliability", "0.136", "0.0496", "-63.5%"] in rows(page, "Beside the optimum")
    assert rows(page, "Bill of materials")[0][3] == "1"
    assert "Runners-up of the optimum" in page
    assert "proven optimal." not in page
    assert "no search was made" in report(rapmip.evaluate(pair(), design, optimum=False))
    assert "does not meet" in report(rapmip.evaluate(pair(limits={"cost": 1}), design))
    assert "no design is better" in report(rapmip.evaluate(pair(), rapmip.solve(pair())))


def test_a_sum_is_shown_whole_with_the_constraints(report):
    keys = {"objective": "min 2*cost + 1000*unreliability", "constraints": ["count(valve) <= 2"]}
    page = report(rapmip.solve(pair(**keys)))
    assert "2*cost + 1000*unreliability89.6" in text_of(page)
    assert "count(valve) <= 2" in text_of(page)
    assert [row[0] for row in rows(page, "Use of resources")] == ["cost"]


@pytest.mark.parametrize(
    "line",
    ["solve pump-skid", "evaluate data-centre-power", "solve spares-kit", "evaluate backbone"],
)
def test_each_example_gets_a_report_from_the_command_line(tmp_path, monkeypatch, line):
    monkeypatch.setattr("rapmip.report.page._SECONDS", 0.2)
    assert main([*line.split(), "--report", str(tmp_path / "report.html")]) == 0
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "An invented example" in page
    assert "This design is proven optimal." in page


def test_users_text_stays_text_in_a_browser(report, chromium):
    components = [
        {"name": name, "reliability": 0.9, MARKUP: cost}
        for name, cost in ((MARKUP, 1), (MARKUP * 2, 2))
    ]
    document = {"name": MARKUP, "description": MARKUP, "limits": {MARKUP: 3}}
    problem = rapmip.load(document | {"subsystems": [{"name": MARKUP, "components": components}]})
    own = {(MARKUP, MARKUP): {MARKUP: MARKUP}}
    origin = Origin((MARKUP,), (MARKUP,), (MARKUP,), {MARKUP: MARKUP}, {}, own)
    problem = replace(problem, warnings=[MARKUP], origin=origin)
    in_hand = rapmip.evaluate(problem, {MARKUP: {MARKUP: 1}})
    seen = inspected(chromium, report(rapmip.solve(problem)) + report(in_hand))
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


def test_arrows_failing_junctions_and_several_sinks_are_drawn_cleanly(report, chromium):
    links = {a + b: [b, a] if a == "t" else [a, b] for a in "stxy" for b in "stxy" if a < b}
    network = {
        "from": "s",
        "to": ["t", "y"],
        "links": links,
        "one_way": ["sx", "tx", "xy"],
        "junctions": {"s": "feed", "x": "hub"},
    }
    names = [*links, "feed", "hub"]
    page = report(with_units(network, names))
    assert (page.count('class="arrow"'), page.count('class="token sink"')) == (6, 2)
    assert "must be reached" in page
    nested = report(with_units({"series": [network, "last"]}, [*names, "last"]))
    seen = inspected(chromium, page + nested)
    assert (seen["faults"], seen["cards"]) == ([], 8 + 9)


def test_the_page_prints(report, chromium, tmp_path, monkeypatch):
    monkeypatch.setattr("rapmip.report.page._SECONDS", 1)
    chromium(
        report(rapmip.solve(rapmip.load("pump-skid"))), f"--print-to-pdf={tmp_path / 'report.pdf'}"
    )
    assert 2 <= len(re.findall(rb"/Type /Page\b", (tmp_path / "report.pdf").read_bytes())) <= 4

"""Columns under the user's own headers, optional columns, and the settings of a list."""

from fractions import Fraction

import pytest

import rapmip
from rapmip.io.parts import read_parts
from tests.support.sheets import HEADER, components, costs, load, names, text_file, warned, workbook

OWN = "Funktion;Typ;Dauer [d];Preis (EUR);Zahl\ns;A;2;1,5;3\n"
COLUMNS = {"subsystem": "Funktion", "component": "typ", "mtbf": "Dauer", "cost": "Preis"}


def with_columns(titles, *rows):
    lines = [f"s,c{number},1,{row}" for number, row in enumerate(rows)]
    return "\n".join([f"subsystem,part,cost,{titles}", *lines])


def test_own_headers_keep_their_unit_unless_the_key_has_one(read):
    problem = read(OWN, columns=COLUMNS)
    assert (names(problem), costs(problem), components(problem)[0].mtbf) == (
        {"s": ["A"]},
        [1.5],
        48,
    )
    columns = {
        "component": "Typ",
        "mtbf [kh]": "Dauer [d]",
        "cost": "Preis",
        "k": "Zahl",
        "owned": "Zahl",
    }
    (subsystem,) = read(OWN, columns=columns).subsystems
    assert (subsystem.components[0].mtbf, subsystem.k, subsystem.components[0].owned) == (
        2000,
        3,
        3,
    )


def test_a_named_column_replaces_the_one_with_the_usual_header(read):
    problem = read(with_columns("MTBF,Field MTBF", "9,7"), columns={"mtbf": "Field MTBF"})
    assert components(problem)[0].mtbf == 7
    assert warned(problem, "ignored the column 'MTBF'")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "lacks 'component'.* and failure data.*--column component="),
        (
            {"columns": COLUMNS | {"component": "Type"}},
            "--column component=Type names no column; .*Typ",
        ),
        ({"columns": COLUMNS | {"cost": "Prise"}}, "--column cost=Prise names no column"),
        ({"columns": COLUMNS | {"onwed": "Zahl"}}, "did you mean 'owned'"),
        ({"columns": COLUMNS | {"mttf": "Zahl"}}, "two columns for mtbf"),
        ({"columns": COLUMNS, "limits": {"mass": 1}}, "--column mass=HEADER .*'Zahl'"),
        (
            {"columns": {"subsystem": "Funktion", "component": "Typ", "cost": "Preis"}},
            r'--column "mtbf \[h\]=',
        ),
        ({"columns": ["Typ"]}, "columns must be a mapping"),
        ({"rows": "spares"}, "rows cannot be"),
        ({"decimal": ";"}, "decimal"),
        ({"encoding": "klingon"}, "no encoding 'klingon'"),
    ],
)
def test_a_refusal_shows_the_cure(read, keys, message):
    with pytest.raises(rapmip.InputError, match=message):
        read(OWN, **keys)


def test_one_refusal_lists_twenty_bad_cells(read):
    with pytest.raises(rapmip.InputError) as refusal:
        read(with_columns("mtbf,max", *["0,-1"] * 15))
    lines = str(refusal.value).splitlines()
    assert (len(lines), lines[-1].strip()) == (21, "and more")
    assert "cell D2: mtbf must be above 0" in lines[0]
    assert "cell E11: max must be" in lines[19]


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("2oo3", (2, 3, 3)),
        ("2 of 3", (2, 3, 3)),
        ("2-out-of-3", (2, 3, 3)),
        ("2ooN", (2, None, None)),
    ],
)
@pytest.mark.parametrize("title", ["Voting", "Architecture"])
def test_voting(read, title, cell, expected):
    (subsystem,) = read(with_columns(f"mtbf,{title}", f"9,{cell}", "9,")).subsystems
    assert (subsystem.k, subsystem.min_components, subsystem.max_components) == expected


@pytest.mark.parametrize(
    ("titles", "rows", "words"),
    [
        ("Voting", ["2oo3", "1oo2"], "cell E3: voting of 's' differs"),
        ("Voting", ["3oo2"], "cell E2"),
        ("Architecture", ["x86"], "cell E2"),
        ("Voting,max_components", ["2oo3,2"], "contradicts max_components"),
        ("Voting,max_components", ["3ooN,2"], "contradicts max_components"),
        ("Logic", ["2oo3"], "--column voting=Logic"),
    ],
)
def test_doubtful_voting_is_left_out_and_is_never_a_resource(read, titles, rows, words):
    problem = read(with_columns(f"mtbf,{titles}", *(f"9,{row}" for row in rows)))
    assert (problem.subsystems[0].k, problem.system.resources) == (None, ("cost",))
    assert warned(problem, words)


@pytest.mark.parametrize(
    ("title", "cell"), [("CCF", "5%"), ("Common cause", "0.05"), ("CCF (%)", "5")]
)
def test_common_cause_is_beta_unless_it_is_limited(read, title, cell):
    text = with_columns(f"mtbf,{title}", f"9,{cell}")
    assert read(text).subsystems[0].beta == 0.05
    limited = read(text, limits={title: 9})
    assert (limited.subsystems[0].beta, title in limited.system.resources) == (None, True)


def test_a_ccf_that_is_no_share_stays_a_resource(read):
    problem = read(with_columns("mtbf,CCF", "9,12"))
    assert components(problem)[0].usage["ccf"] == 12
    assert warned(problem, "cannot be read as beta")


@pytest.mark.parametrize(
    ("titles", "row", "agrees"),
    [
        ("lambda", "1.31e-5", True),  # to 1%
        ("lambda", "0.00001", True),  # to the digits typed
        ("lambda", "1.0e-5", False),
        ("FIT", "13200", True),
        ("FIT", "13.2", False),
        ("Failure rate [x10^-6/h]", "13", True),
        ("Failure rate [%/1000h]", "1.3", True),
    ],
)
def test_a_rate_beside_an_mtbf_must_agree(read, titles, row, agrees):
    text = with_columns(f"{titles},mtbf", f"{row},76000")
    if agrees:
        assert components(read(text)) == [rapmip.Component("c0", mtbf=76000, usage={"cost": 1})]
    else:
        with pytest.raises(rapmip.InputError, match=r"cell D2: .* the mtbf in cell E2"):
            read(text)


def test_availability_counts_where_there_is_no_other_failure_data(read):
    problem = read(with_columns("Availability (%),MTTR", "99.5,4"))
    assert (problem.measure, problem.system.subsystems[0].components[0].exact_fails) == (
        "availability",
        Fraction(1, 200),
    )
    assert read(with_columns("Availability,mtbf", "0.995,9")).measure == "reliability"
    with pytest.raises(rapmip.InputError, match="measure cannot be reliability"):
        read(with_columns("Availability", "0.995"), measure="reliability")


@pytest.mark.parametrize(
    "title", ["Proof test interval", "Duty_cycle (%)", "Diagnostic coverage", "De-rating"]
)
def test_what_is_not_modelled_is_named(read, title):
    assert warned(read(with_columns(f"mtbf,{title}", "9,50")), f"{title!r} is not modelled")


def test_full_width_brackets_and_spaces(read):
    problem = read(
        "Subsystem,Part,MTBF\u3000\uff08y\uff09,Cost\uff3bkg\uff3d\na\u3000b,x,1,2\na b,y,1,3\n"
    )
    assert (names(problem), components(problem)[0].mtbf) == ({"a b": ["x", "y"]}, 8760)


def test_a_limit_must_be_in_the_unit_of_its_column(read):
    with pytest.raises(rapmip.InputError, match="limited in t, but used in kg"):
        read(with_columns("mtbf,Mass [kg]", "9,5"), limits={"mass": "2 t"})


def test_the_decimal_mark_may_be_given_where_the_cells_leave_it_open(read):
    text = 'part,mtbf,cost\nx,9,"1,234"\n'
    assert (costs(read(text)), costs(read(text, decimal=","))) == ([1234], [1.234])
    assert warned(read(text), "--decimal")
    assert not read(text, decimal=".").warnings
    assert warned(read("part,mtbf,cost\nx,9,2.5\n", decimal=","), "no effect")
    with pytest.raises(rapmip.InputError, match=r"cell C3: .*--decimal"):
        read(text + "y,9,2.5\n", decimal=",")


def test_a_sheet_may_be_named(tmp_path, read):
    def add_sheet(first):
        page = first.parent.create_sheet("Rev B")
        page.append(HEADER), page.append(["s", "B", 9, 2])

    path = workbook(tmp_path, [HEADER, ["s", "A", 9, 1]], add_sheet)
    assert costs(load(path, sheet="rev b")) == [2]
    assert warned(load(path, sheet="Sheet", encoding="utf-8"), "--encoding has no effect")
    assert warned(read(with_columns("mtbf", "9"), sheet="Rev B"), "--sheet has no effect")
    for keys in ({}, {"sheet": "Rev C"}):
        with pytest.raises(rapmip.InputError, match=r"--sheet .*Rev B"):
            load(path, **keys)


@pytest.mark.parametrize(
    ("plain", "wrapped"),
    [("pump", "pump_x000D_\n"), ("feed pump", "feed _x000D_\npump"), ("feed-pump", "feed-\npump")],
)
def test_a_line_break_splits_no_subsystem(tmp_path, plain, wrapped):
    assert names(load(workbook(tmp_path, [HEADER, [wrapped, "A", 9, 1], [plain, "B", 9, 1]]))) == {
        plain: ["A", "B"]
    }


def test_a_second_line_that_makes_another_subsystem_is_pointed_out(tmp_path):
    problem = load(workbook(tmp_path, [HEADER, ["pump", "A", 9, 1], ["pump\n(new)", "B", 9, 1]]))
    assert warned(problem, "another subsystem than 'pump'")


def test_the_reader_says_what_it_understood(tmp_path):
    parts = read_parts(text_file(tmp_path, OWN.replace(";3", ";x")), ["cost"], {"columns": COLUMNS})
    assert dict(parts.columns) == {
        "Funktion": "subsystem",
        "Typ": "component",
        "Dauer [d]": "mtbf [d]",
        "Preis (EUR)": "the resource cost [EUR]",
        "Zahl": "left out",
    }
    assert "the decimal mark is a comma, as in cell D2" in parts.assumptions


@pytest.mark.parametrize(
    "text",
    [
        "subsystem,part,reliability,cost\ns,A,0.5 to 0.995,1/(1-r)",
        "subsystem,part,reliability,cost\ns,A,50% to 99.5 %,n/(1-r)",
        "subsystem;part;reliability [%];cost\ns;A;50 to 99,5;1/(1-r)",
    ],
)
def test_a_reliability_may_be_a_range_to_choose_from(tmp_path, text):
    problem = rapmip.load(text_file(tmp_path, text), limits={"cost": 10}, max_components=1)
    assert components(problem)[0].reliability == {"from": 0.5, "to": 0.995}
    assert rapmip.solve(problem).chosen == {"s": {"A": pytest.approx(0.9)}}

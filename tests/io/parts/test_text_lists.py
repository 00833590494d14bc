"""Parts lists saved as text. Each is read right, or refused at its cell."""

import json
from fractions import Fraction
from pathlib import Path

import pytest

import rapmip
from tests.support.sheets import components, costs, load, names, text_file

CASES = Path(__file__).parents[2] / "cases" / "tables"
HEAD = "subsystem,component,mtbf,cost\n"
BODY = "pump,A,1000,2.5\npump,B,2000,3\nvalve,C,3000,4\n"


def column(title, *cells, separator=";"):
    """A list with one more column, or with this one in place of its cost or its failure data."""
    fixed = {"mtbf": "1000", "cost": "1"}
    if title.lower().startswith("cost"):
        del fixed["cost"]
    elif title.lower().startswith(("mt", "fail", "fit", "rel", "unrel", "λ", "fpmh", "weib")):
        del fixed["mtbf"]
    rows = [["s", f"c{i}", *fixed.values(), f'"{cell}"'] for i, cell in enumerate(cells)]
    return "\n".join(map(separator.join, [["subsystem", "component", *fixed, f'"{title}"'], *rows]))


@pytest.mark.parametrize(
    "case", json.loads((CASES / "expected.json").read_text()), ids=lambda c: c["file"]
)
def test_reference_cases(case):
    problem = load(
        CASES / case["file"], limits=case["limits"], mission_time="2 y", max_components=5
    )
    assert rapmip.solve(problem).unreliability == pytest.approx(case["unreliability"], rel=1e-9)


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize(
    ("separator", "newline"), [(",", "\n"), (";", "\r\n"), ("\t", "\r"), ("|", "\r\r\n")]
)
def test_encodings_separators_and_line_ends(tmp_path, encoding, separator, newline):
    text = (HEAD + "Kühler,Ø 5,1000,€2.5\n").replace(",", separator).replace("\n", newline)
    problem = load(text_file(tmp_path, text, encoding=encoding))
    assert (names(problem), costs(problem)) == ({"Kühler": ["Ø 5"]}, [2.5])


@pytest.mark.parametrize(
    "text",
    [
        'Parts; rev "B", final\n\n,,\n' + HEAD + BODY,
        "sep=;\n" + (HEAD + BODY).replace(",", ";"),
        (HEAD + BODY).replace(",", " , "),
        "".join("," + line + ",,\n" for line in (HEAD + BODY).splitlines()),
        HEAD + BODY.replace("\n", ",\n"),
        HEAD + BODY.replace("pump,B", ",B"),
        HEAD + BODY.replace("pump,B", '"""",B'),
        HEAD + BODY.replace("valve", HEAD + "valve"),
        HEAD + BODY.replace("valve", "# the outlet\nvalve"),
        HEAD + BODY.replace(",A,", ', "A" ,'),
        HEAD + BODY + ",,,\n" * 600_000,
        HEAD + BODY + "\x1a",
        HEAD + "pump,,,\n,A,1000,2.5\n,B,2000,3\n\nvalve\n,C,3000,4\n",
        HEAD + "pump,A,1000,2.5\nvalve,C,3000,4\npump,B,2000,3\n",
        HEAD + "-,-,-,-\n" + BODY,
        "```csv\n" + HEAD + BODY + "```\n",
        HEAD + ",,[h],(EUR)\n" + BODY,
        'Sub-system,Part,"MTBF\n(hours)",COST €\n' + BODY,
    ],
    ids=range(18),
)
def test_layouts(read, text):
    assert read(text).subsystems == read(HEAD + BODY).subsystems
    assert costs(read(text)) == [2.5, 3, 4]


@pytest.mark.parametrize(
    "row",
    [
        "Total,,,9.5",
        ",Total,6000,9.5",
        "Grand total,,6000,9.5",
        ",,,9.5",
        "\nDraft",
        "Prices as of March 2026",
        "Source: vendor",
    ],
)
def test_totals_and_remarks_are_left_out_with_a_warning(read, row):
    problem = read(HEAD + BODY + row)
    assert names(problem) == {"pump": ["A", "B"], "valve": ["C"]}
    assert "totals or remarks" in problem.warnings[0]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,234", "2.5"], [1234, 2.5]),
        (["1,234", "2,5"], [1.234, 2.5]),
        (["1.234", "2,5"], [1234, 2.5]),
        (["1.234", "0.125"], [1.234, 0.125]),
        (["1,234", "1,234,567"], [1234, 1234567]),
        (["1.234,5 €", "7"], [1234.5, 7]),
        (["1 234,5", "1\u202f234", "1\xa0234"], [1234.5, 1234, 1234]),
        (["CHF 1'234.50", "1\u2019234"], [1234.5, 1234]),
        (["₹1,23,456"], [123456]),
        (["$5", "USD 6", "7 USD", "8"], [5, 6, 7, 8]),
        (["12,- €", "+3", ",5"], [12, 3, 0.5]),
        (["1,234E+03", "2\u00d710^3", "3 x 10⁻²"], [1234, 2000, 0.03]),
        (["5 kg", "6Kg", "0"], [5, 6, 0]),
        (["5 m²", "2 m2"], [5, 2]),
        (["5%", "0.1"], [0.05, 0.1]),
        (["7*(n + exp(n/4))", "2"], ["7*(n + exp(n/4))", 2]),
    ],
    ids=str,
)
def test_numbers(read, cells, expected):
    assert costs(read(column("cost", *cells), max_components=2)) == expected


def test_a_point_is_decimal_between_commas_and_in_a_probability(read):
    assert costs(read(column("cost", "94.375", separator=","))) == [94.375]
    assert components(read(column("reliability", "99,999%")))[0].reliability == 0.99999


@pytest.mark.parametrize(
    ("title", "cell", "key", "expected"),
    [
        ("MTBF [y]", "2", "mtbf", 17520),
        ("MTBF [y]", "500 h", "mtbf", 500),
        ("MTBF in days", "2", "mtbf", 48),
        ("mtbf_kh", "2", "mtbf", 2000),
        ("MTTF (Mh)", "1,5", "mtbf", 1_500_000),
        ("MTBF", "2 years", "mtbf", 17520),
        ("Failure rate [FPMH]", "20", "failure_rate", 2e-5),
        ("Failure rate (per 10^6 h)", "20", "failure_rate", 2e-5),
        ("Failure rate (failures per million hours)", "20", "failure_rate", 2e-5),
        ("Failure rate (FIT)", "20", "failure_rate", 2e-8),
        ("Failure rate [1/y]", "1", "failure_rate", Fraction(1, 8760)),
        ("Failure rate / year", "1", "failure_rate", Fraction(1, 8760)),
        ("λ (h⁻¹)", "2E-5", "failure_rate", 2e-5),
        ("FPMH", "20", "failure_rate", 2e-5),
        ("FIT (1/10⁹ h)", "20", "fit", 20),
        ("Reliability", "99.5 %", "reliability", 0.995),
        ("Reliability (%)", "99.5", "reliability", 0.995),
        ("Reliability %", "99.5%", "reliability", 0.995),
        ("Unreliability [ppm]", "3", "unreliability", 3e-6),
        ("Weibull", "shape: 2, scale: 5 y", "weibull", {"shape": 2, "scale": "5 y"}),
        ("Max qty", "3 pcs", "max", 3),
        ("Max", "-", "max", None),
    ],
)
def test_units(read, title, cell, key, expected):
    assert getattr(components(read(column(title, cell)))[0], key) == expected


def test_each_row_may_have_its_own_kind_of_failure_data(read):
    text = "subsystem,part,fit,Weibull shape,Weibull scale [y],cost\ns,A,50,n/a,,1\ns,B,,2,3,1\n"
    first, second = components(read(text))
    assert (first.fit, first.weibull, second.weibull) == (50, None, {"shape": 2, "scale": 26280})


def test_subsystem_keys_may_be_on_any_of_its_rows(read):
    text = "subsystem,part,mtbf,cost,k,Mixing,Beta\ns,,,,2,,5%\n,A,9,1,2.0,N,\n,B,9,1,,FALSE,0.05\n"
    (subsystem,) = read(text).subsystems
    assert (subsystem.k, subsystem.mixing, subsystem.beta) == (2, False, 0.05)


def test_names_stay_text(read):
    text = (
        HEAD
        + 'NA,007,9,1\nNA,1e3,9,1\nNA,"=""08""",9,1\nNA,\'=A1,9,1\nNA,6" pipe,9,1\nTotal,null,9,1\n'
    )
    assert names(read(text)) == {"NA": ["007", "1e3", "08", "=A1", '6" pipe'], "Total": ["null"]}


def test_a_component_that_may_be_a_total_is_pointed_out(read):
    problem = read(HEAD + "survey,GPS,9,1\n,Total station,9,1\n")
    assert names(problem) == {"survey": ["GPS", "Total station"]}
    assert problem.warnings[0].endswith("cell B3: read as a component, not as a total")


def test_a_word_close_to_a_key_is_not_a_slip(read):
    assert read(column("Tax", "5")).warnings[0].endswith("ignored the column 'Tax'")


def test_an_accent_is_the_same_however_it_is_encoded(read):
    assert names(read(HEAD + "K\u00fchler,A,9,1\nKu\u0308hler,B,9,1\n")) == {"Kühler": ["A", "B"]}


def test_a_resource_is_spelt_as_its_limit_is(read):
    text = "subsystem,part,mtbf,COST (EUR),Cost (USD),Floor Area,Lead time [d]\ns,A,9,1,2,3,4\n"
    problem = read(text, limits={"Cost (USD)": 9, "floor_area": 9})
    assert components(problem)[0].usage == {
        "Cost (USD)": 2,
        "floor_area": 3,
        "cost": 1,
        "lead_time": 4,
    }


def test_other_columns_are_reported_or_named_as_ignored(read):
    problem = read(
        "subsystem,part,mtbf,cost,Part No.,Qty,Owner,mass,power,volume,\n"
        "s,A,9,1.5,1001,2,Plant,5,7,1,x\ns,B,9,1,1002,1,Plant,6,TBD,,\n"
    )
    assert problem.system.resources == ("cost", "mass")
    assert problem.warnings[0].endswith(
        "ignored the columns 'Part No.', 'Qty', 'Owner', 'power' (cell I3 is not a number), "
        "'volume' (cell J3 is not a number), K (no header)"
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (column("cost", "7", "1,234"), "cell D3: '1,234' may mean 1234 or 1.234; .*--decimal"),
        (column("cost", "1.234"), "cell D2: '1.234' may mean"),
        (column("cost", "1.5", "2,5"), "cell D3: '2,5' has a decimal comma, but '1.5' in cell D2"),
        (column("cost", "1,23,4"), "cell D2: cost must be a number"),
        (column("cost", "5", "TBD"), "cell D3: cost must be a number, not 'TBD'"),
        (column("cost", "5-7"), "cell D2: cost must be a number"),
        (column("cost", "5 to 7"), "cell D2: cost must be a number"),
        *(
            (column("cost", text), "cell D2: cost must be a number")
            for text in [
                "1/2",
                "5½",
                "10²",
                "500 ¹",
                "5e",
                "2. Mai",
                "02 May",
                "1:30",
                "about 5",
                ">5",
            ]
        ),
        (HEAD + "s,A,9,1\n-,B,9,1\n", "cell A3: name the subsystem"),
        (HEAD + "s,A,9,1\nMain inlet control valve,B,,\n", "cell D3: cost has no value"),
        (column("cost", "(5)"), "cell D2: cost must be a number"),
        (column("cost", "=B2*2"), "cell D2: .* not calculated"),
        (column("cost", "5", ""), "cell D3: cost has no value"),
        (column("cost", "5", "n/a"), "cell D3: cost has no value"),
        (column("cost", "\u22125"), "cell D2: .*0 or more"),
        (column("cost", "$5", "€6"), "cell D3: this cost has €, but cell D2 has \\$"),
        (column("cost", "5", "500 g"), "cell D3: this cost has g, but cell D2 has no unit"),
        (column("cost", "5 mW", "5 MW"), "cell D3"),
        (column("cost", "5k"), "cell D2: write this cost in full"),
        (column("cost", "$5m"), "cell D2"),
        (column("cost (kg)", "500 g"), "cell D2: .* the header says kg"),
        (column("cost (k€)", "€5"), "cell D2: .* the header says k€"),
        (column("cost", "2,5", "max(2,5*n)"), "cell D3: in a formula"),
        (column("MTBF [months]", "5"), "cell D1: mtbf cannot be in 'months'"),
        (column("MTBF", "5 km"), "cell D2: mtbf cannot be in 'km'"),
        (column("Reliability (%)", "0.99"), "cell D2: .* a fraction or a percentage"),
        (column("Reliability", "99"), "cell D2: .*for 99% write 0.99"),
        (column("k", "1", "2"), "cell E3: k of 's' differs from cell E2"),
        (column("k", "2oo3"), "cell E2"),
        (column("redundancy", "cold"), "cell E2: .*redundancy cannot be 'cold'"),
        (column("onwed", "1", ""), "cell E1: .*did you mean 'owned'"),
        (column("MTBF2", "1").replace("MTBF2", "life"), "no column holds failure data"),
        (HEAD + "s,A,38,000,5\n", "cell E2: the row has more cells"),
        (
            "subsystem,part,mtbf,cost,notes\ns,A,9,1,\ns,B,38,000,5,\n",
            "cell F3: the row has more cells",
        ),
        (HEAD + 's,"A,9,1\ns,B,9,1\n', "row 2: a quote is not closed"),
        (HEAD + 's,A,9,1\n",B,9,1\n",C,9,1\n', "cell A3: a stray quote"),
        (HEAD + ",A,9,1\n", "cell A2: the first component needs"),
        (HEAD + "s,A,9,1\ns,,9,1\n", "cell B3: .*no component name"),
        (HEAD + "s,A,9,1\ns,B,,1\n", "cell B3: .*no failure data"),
        (HEAD + "s,A,9,1\ns,A,9,1\n", "cell B3: .*two components"),
        (HEAD + "s,A,9,1\nvalve,,,\n", "cell A3: subsystem 'valve' has no components"),
        (HEAD + "pump,A,9,1\nPump,B,9,1\n", "cell A3: is 'Pump' the 'pump' of cell A2"),
        (HEAD + "pump,A,9,1\npump.,B,9,1\n", "cell A3: is 'pump.' the 'pump' of cell A2"),
        (HEAD + "s,A,9,1\nsubsystem,part,fit,cost\nt,A,9,1\n", "cell A3: a second table"),
        ("subsystem,part,mtbf,cost,Cost\ns,A,9,1,2\n", "cell E1: cost is also in cell D1"),
        (
            "subsystem,part,mtbf,costs\ns,A,9,1\n",
            "no column holds the resource 'cost'; did you mean 'costs'",
        ),
        (
            "subsystem,item,mtbf,cost\ns,A,9,1\ns,B,9,1\n",
            "lacks 'component'.*--column component=item",
        ),
        (HEAD, "no components under the header"),
        ("\n", "empty"),
        (HEAD + "s,A,9,1\n" * 600_000, "limit of 2,000,000 cells"),
    ],
    ids=lambda value: value[:40] if "\n" not in value else "",
)
def test_refusals_name_the_file_and_the_cell(read, text, message):
    with pytest.raises(rapmip.InputError, match=f"(?s)parts.csv.*{message}"):
        read(text)


def test_a_yaml_file_names_a_list_beside_it(tmp_path):
    text_file(tmp_path, HEAD.replace("cost", "Cost") + BODY)
    settings = "parts: parts.csv\nobjective: min cost\nmin_reliability: 0.5\nmission_time: 1 h\n"
    assert rapmip.solve(rapmip.load(text_file(tmp_path, settings, "skid.yaml"))).usage == {
        "cost": 6.5
    }

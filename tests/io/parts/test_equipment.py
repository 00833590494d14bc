"""Lists in which every row is needed: flat lists, spares lists and pooled stock."""

import math

import pytest

import rapmip
from tests.support.cases import ROOT
from tests.support.sheets import components, names, warned

SPARES = """Subsystem,Part,Pool,MTBF,Cost,Qty
a,pump,P,9000,5,2
a,valve,,7000,1,1
b,feed pump,P,9000,5,3
"""


def counts(problem):
    return {
        each.name: (each.k, each.components[0].owned, each.redundancy)
        for each in problem.subsystems
    }


@pytest.mark.parametrize(
    "title", ["Qty", "Quantity", "Qty required", "Installed qty", "QTY.", "Quantity (pcs)"]
)
def test_a_flat_list_has_a_subsystem_for_each_row(read, title):
    problem = read(f"Part,MTBF,Cost,{title}\nfan,9,1,2\nrelay,9,1,1\n")
    assert (counts(problem), problem.warnings) == ({"fan": (2, 0, None), "relay": (1, 0, None)}, ())


@pytest.mark.parametrize("title", ["Qty spare", "Qty min", "Quantity in stock"])
def test_other_counts_are_not_the_quantity(read, title):
    problem = read(f"Part,MTBF,Cost,{title}\nfan,9,1,2\n")
    assert problem.subsystems[0].k is None
    assert warned(problem, f"ignored the column {title!r}")


def test_a_limited_quantity_stays_a_resource(read):
    problem = read("Part,MTBF,Qty\nfan,9,2\n", limits={"qty": 9})
    assert (problem.subsystems[0].k, components(problem)[0].usage) == (None, {"qty": 2})


def test_names_carry_the_group_and_are_numbered_if_they_repeat(read):
    text = "Subsystem,Part,MTBF,Cost\n,v,9,1\na,v,9,1\n,v,9,1\n,v (1),9,1\nb,v,9,1\n"
    assert list(names(read(text, rows="required"))) == [
        "v",
        "a / v (2)",
        "a / v (3)",
        "a / v (1)",
        "b / v",
    ]


def test_keys_on_a_heading_hold_for_its_rows(read):
    problem = read("Subsystem,Part,MTBF,Cost,k\na,,,,2\n,x,9,1,\n,y,9,1,3\n", rows="required")
    assert [subsystem.k for subsystem in problem.subsystems] == [2, 3]


def test_blank_and_zero_quantities_and_sums_are_pointed_out(read):
    problem = read("Part,MTBF,Cost,Qty\nfan,9,1,\nrelay,9,1,0\nSum,18,2,1\n")
    assert list(names(problem)) == ["fan"]
    assert all(
        warned(problem, words)
        for words in ["for 1, in cell D2", "of 0, in cell D3", "cell A4 ('Sum')"]
    )


def test_a_quantity_beside_k_is_the_least_number_of_units(read):
    (fans,) = read("Part,MTBF,Cost,k,Qty\nfan,9,1,2,3\n", rows="installed").subsystems
    assert (fans.k, fans.min_components, fans.components[0].owned, fans.redundancy) == (
        2,
        3,
        3,
        None,
    )


def test_installed_units_are_owned_and_pools_add_up(read):
    problem = read(SPARES, rows="installed", limits={"cost": 9})
    assert counts(problem) == {"P": (5, 5, "standby"), "a / valve": (1, 1, "standby")}
    result = rapmip.evaluate(problem, {"P": {"pump": 6}, "a / valve": {"valve": 1}})
    failures = 5 * 8760 / 9000  # the mean of a Poisson number, of which the one spare covers one
    assert result.reliability == pytest.approx(
        math.exp(-failures) * (1 + failures) * math.exp(-8760 / 7000)
    )
    assert result.usage == {"cost": 5}


def test_a_redundancy_of_the_users_replaces_cold_spares(read):
    problem = read(SPARES, rows="installed", redundancy="active")
    assert {subsystem.keys.redundancy for subsystem in problem.system.subsystems} == {"active"}


def test_a_pool_may_be_named_by_the_component_column(read):
    text = "Subsystem,Part,MTBF,Cost,Height\na,pump,9,1,10\nb,pump,9,1,20\n"
    problem = read(text, rows="installed", columns={"pool": "Part"})
    assert counts(problem) == {"pump": (2, 2, "standby")}
    assert warned(problem, "'Height' (cell E3 differs within its pool)")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SPARES.replace("9000,5,3", "8000,5,3"), "cell D4: mtbf differs from cell D2"),
        (SPARES.replace("9000,5,3", "9000,6,3"), "cell E4: cost differs from cell E2"),
        (SPARES.replace("5,3", "5,1.5"), "cell F4: quantity must be a whole number"),
        (
            "Part,Pool,MTBF,Cost,Voting\nx,P,9,1,2oo3\ny,P,9,1,2oo3\n",
            "cell B2: .*cannot share a stock",
        ),
        ("Part,MTBF,Cost,Qty,Owned\nx,9,1,3,1\n", "cell E2: owned is below the 3 installed"),
        ("Part,MTBF,Cost,Qty,k\nx,9,1,1,2\n", "cell D2: the quantity is below"),
        ("Part,MTBF,Cost,Qty,Voting\nx,9,1,4,2oo3\n", "cell D2: the quantity is above"),
        ("Part,MTBF,Cost,Qty A,Qty B\nx,9,1,1,2\n", 'cell E1: .*--column "quantity=Qty A"'),
        ("Part,MTBF,Cost,Qty\nx,9,1,0\n", "every row has a quantity of 0"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(rapmip.InputError, match=message):
        read(text, rows="installed")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (SPARES, "--rows required"),
        (SPARES, "only under --rows installed"),
        ("Subsystem,Part,MTBF,Cost,Number installed\na,x,9,1,2\n", "--rows required"),
        ("Part,MTBF,Cost,Number installed\nx,9,1,2\n", '--column "quantity=Number installed"'),
        ("Function,Part,MTBF,Cost\na,x,9,1\na,y,9,1\n", "--column subsystem=Function"),
    ],
)
def test_rows_that_may_mean_something_else_get_advice(read, text, words):
    assert warned(read(text), words)


def test_alternatives_that_were_asked_for_get_no_advice(read):
    assert not warned(read(SPARES, rows="alternatives"), "--rows required")


def test_the_guides_equipment_list_gives_its_kit():
    problem = rapmip.load(
        ROOT / "instances" / "pump-station-equipment.csv",
        rows="installed",
        columns={"subsystem": "System", "component": "Item", "pool": "Part number"},
        objective="min mass",
        min_reliability="99%",
        mission_time="1 y",
    )
    result = rapmip.solve(problem)
    assert (result.status, result.usage) == ("optimal", {"mass": 204.4})
    assert "Confirmed by" in str(result)

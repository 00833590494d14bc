"""Lists in which every row is needed: `rows: required`, and the spares lists of `rows: installed`.

Each row is a subsystem with one type of component, and its quantity is the number that must work.
Installed units are owned as well, and what is bought waits as cold spares.
"""

from collections import Counter

from rapmip.errors import InputError, listed
from rapmip.io.parts.drafts import Draft, component_keys
from rapmip.io.parts.faults import Faults
from rapmip.io.parts.pools import pooled
from rapmip.io.parts.rows import Group
from rapmip.io.parts.subsystem_keys import Entry, subsystem_keys
from rapmip.io.parts.table import Table


def equipment(table: Table, faults: Faults, has_redundancy: bool) -> list[Draft]:
    """A subsystem for each row or pool. `has_redundancy` says that the problem sets that key."""
    is_installed = table.header.rows == "installed"
    quantities = _quantities(table)
    drafts = []
    for group in table.groups:
        headings = [row for row in group.rows if row not in group.components]
        for row in group.components:
            quantity = quantities.get(row)
            if quantity is not None and quantity.units() == 0:
                continue
            draft = _draft(table, group, row, headings, faults)
            _count_units(draft, quantity, faults)
            if is_installed:
                _own_units(draft, faults)
            if is_installed and not has_redundancy:
                _make_spares_cold(draft)
            drafts.append(draft)
    if not drafts:
        raise InputError(f"{table.sheet.name}: every row has a quantity of 0")
    drafts.sort(key=lambda draft: draft.name.row)
    if is_installed:
        drafts = pooled(table, drafts, faults)
    _number_repeats(drafts)
    return drafts


def _quantities(table: Table) -> dict[int, Entry]:
    """The quantity in each row that has one, with a warning about blanks and zeros."""
    column = table.header.of_key("quantity")
    if column is None:
        return {}
    found = {row: Entry(value, row, column.index) for row, value in table.values[column].items()}
    counted = {*found, *table.of_key("k"), *table.of_key("voting")}
    if blanks := [
        table.sheet.cell(row, column.index) for row in table.part_rows if row not in counted
    ]:
        table.sheet.warn(f"took a blank quantity for 1, in {listed(blanks)}")
    if zeros := [
        table.sheet.cell(row, column.index) for row, entry in found.items() if entry.units() == 0
    ]:
        table.sheet.warn(f"left out the rows with a quantity of 0, in {listed(zeros)}")
    return found


def _draft(table: Table, group: Group, row: int, headings: list[int], faults: Faults) -> Draft:
    """The subsystem of one row. The keys on its group's heading hold unless it has its own."""
    part = group.components[row]
    name = f"{group.name} / {part}" if group.name else part
    keys = subsystem_keys(table, group.name, headings, faults) | subsystem_keys(
        table, name, [row], faults
    )
    component = component_keys(table, row, part)
    return Draft(component["name"]._replace(value=name), keys, [component])


def _count_units(draft: Draft, quantity: Entry | None, faults: Faults) -> None:
    """The quantity is `k`. Beside a `k` or a voting, it is the least number of units instead."""
    if quantity is None:
        return
    needed = draft.keys.setdefault("k", quantity).units()
    least = draft.keys.get("min_components")
    most = draft.keys.get("max_components")
    if quantity.units() < needed:
        faults.add(
            quantity.row,
            quantity.column,
            f"the quantity is below the {needed} units that must work",
        )
    elif most is not None and quantity.units() > most.units():
        faults.add(
            quantity.row,
            quantity.column,
            f"the quantity is above the {most.units()} units that are allowed",
        )
    elif quantity.units() > needed and (least is None or least.units() < quantity.units()):
        draft.keys["min_components"] = quantity


def _own_units(draft: Draft, faults: Faults) -> None:
    """The installed units are owned. An `owned` column may add the spares in stock to them."""
    (component,) = draft.components
    needed = draft.keys.setdefault("k", draft.name._replace(value=1))
    installed = max(needed, draft.keys.get("min_components", needed), key=Entry.units)
    owned = component.setdefault("owned", installed)
    if owned.units() < installed.units():
        message = (
            f"owned is below the {installed.units()} installed; "
            "it counts those and the spares in stock"
        )
        faults.add(owned.row, owned.column, message)


def _make_spares_cold(draft: Draft) -> None:
    """Standby is the default, except where more are installed than must work: those all run."""
    needed = draft.keys["k"]
    if draft.keys.get("min_components", needed).units() <= needed.units():
        draft.keys.setdefault("redundancy", draft.name._replace(value="standby"))


def _number_repeats(drafts: list[Draft]) -> None:
    """Turn two of `valve` into `valve (1)` and `valve (2)`."""
    times = Counter(draft.name.value for draft in drafts)
    last_number: Counter[object] = Counter()
    for draft in drafts:
        name = draft.name.value
        if times[name] == 1:
            continue
        last_number[name] += 1
        while f"{name} ({last_number[name]})" in times:
            last_number[name] += 1
        draft.name = draft.name._replace(value=f"{name} ({last_number[name]})")

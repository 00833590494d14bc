"""The text of constraints and objectives, as files and flags hand it over."""

from collections.abc import Collection, Mapping
from contextlib import suppress

from rapmip.errors import InputError
from rapmip.io.located import LocatedDict, LocatedList
from rapmip.problem.constraint_names import constraint_texts
from rapmip.problem.objective_text import stated_objective
from rapmip.problem.sums import parse_comparison

ADDED = "added_constraints"  # the keyword that `--constraint` fills


def add_constraints(instance: LocatedDict, added: object) -> None:
    """Put further constraints after an instance's own."""
    own = instance.get("constraints") or []
    place = instance.places.get("constraints", "--constraint")
    if isinstance(own, str):
        own = [own]
    if not isinstance(own, list | tuple):
        return  # which the validation is about to refuse
    both = LocatedList()
    for index, text in enumerate(own):
        both.put(text, getattr(own, "places", {}).get(index, place))
    for text in constraint_texts(added):
        both.put(text, "--constraint")
    instance.put("constraints", both, place)


def rejoin_constraints(instance: LocatedDict) -> None:
    """Mend `[count(pump, A) <= 4]`, which YAML splits at the comma within the brackets."""
    pieces = instance.get("constraints")
    if not isinstance(pieces, LocatedList) or not all(isinstance(one, str) for one in pieces):
        return
    whole = LocatedList()
    for index, piece in enumerate(pieces):
        if whole and _opens_a_bracket(pieces[index - 1]) and _closes_a_bracket(piece):
            whole[-1] += f", {piece}"
        elif index in pieces.places:
            whole.put(piece, pieces.places[index])
        else:
            whole.append(piece)
    instance["constraints"] = whole


def names_in_rules(instance: Mapping[str, object], resources: Collection[str]) -> list[str]:
    """The bare names in the objective, the constraints and `owned_use`.

    What cannot be read is passed over here: the validation refuses it, and says where it stands.
    """
    names: list[object] = []
    with suppress(InputError):
        names += stated_objective(instance.get("objective"), resources).weights
    with suppress(InputError):
        for text in constraint_texts(instance.get("constraints") or ()):
            names += parse_comparison(text, resources).factors
    owned_use = instance.get("owned_use")
    names += owned_use if isinstance(owned_use, list | tuple) else [owned_use]
    return list(dict.fromkeys(name for name in names if isinstance(name, str)))


def _opens_a_bracket(text: str) -> bool:
    return text.rfind("(") > text.rfind(")")


def _closes_a_bracket(text: str) -> bool:
    before, bracket, _ = text.partition(")")
    return bool(bracket) and "(" not in before

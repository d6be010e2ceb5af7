"""Read the `[[derivation]]` tables of a claim file."""

from __future__ import annotations

from collections.abc import Sequence, Set

from derive.read.arguments import ArgumentReader
from derive.read.claim_names import FileScope
from derive.read.claims import matching_ids
from derive.read.declarations import TOP_KEYS, as_name
from derive.read.entry import Entry
from derive.read.errors import did_you_mean
from derive.read.figures import read_equilibria_named
from derive.read.formulas import WrittenFormula
from derive.read.paper import Claim, DerivationPlan
from derive.syntax import tree
from derive.syntax.problem import equilibria_spoken_of

_SHARED_KEYS = ("kind", "title", "note", "given", "solve")
_OWN_KEYS = {
    "equilibrium": ("equilibria",),
    "stability": ("equilibria",),
    "existence": ("equilibria", "compare", "thresholds"),
    "classes": ("equilibria", "compare", "thresholds", "classes"),
    "roots": ("expression",),
    "characteristic": ("expression", "variable"),
}
_ARGUMENT_KEYS = ("kind", "title", "note", "given", "symbols", "define", "step")
_TYPES = ("stable", "saddle", "repeller", "neutral", "absent")
_EXAMPLES = {"equilibria": '["E"]', "expression": '"det(jacobian(E))"', "variable": '"lambda"'}


def read_derivations(
    table: Entry, file: FileScope, symbols: Set[str], claims: Sequence[Claim]
) -> tuple[DerivationPlan, ...]:
    """`symbols` are those declared, without the state variables."""
    entries = table.items()
    arguments = ArgumentReader(entries, file, claims)
    plans = []
    for entry in entries:
        entry.table()
        kind = entry.require("kind", '"stability"').choice((*_OWN_KEYS, "argument"))
        if kind == "argument":
            entry.table(_ARGUMENT_KEYS, TOP_KEYS)
            plans.append(arguments.read(entry))
        elif kind:
            plans.append(_read_derivation(entry, kind, file, symbols, [claim.id for claim in claims]))
    return tuple(plans)


def _read_derivation(entry: Entry, kind: str, file: FileScope, symbols: Set[str], ids: Sequence[str]) -> DerivationPlan:
    entry.table((*_SHARED_KEYS, *_OWN_KEYS[kind]), TOP_KEYS)
    own = {key: entry.require(key, _EXAMPLES[key]) for key in _OWN_KEYS[kind] if key in _EXAMPLES}
    equilibria = own["equilibria"].items() if "equilibria" in own else []
    if entry["equilibria"].value == [] or kind == "existence" and len(equilibria) > 1:
        entry["equilibria"].error(
            f"name {'one equilibrium' if kind == 'existence' else 'one equilibrium or more'} here"
        )
    given = [(item, file.read(item.formula(), "statement")) for item in entry["given"].items()]
    for item, formula in given:
        if not formula.resolved.free <= symbols:
            item.error("`given` may only restrict the parameters", "put a condition on a state into `where`")
    has_expression = "expression" in own and own["expression"].present
    return DerivationPlan(
        kind=kind,
        title=entry["title"].string(),
        note=entry["note"].string(),
        given=tuple(formula for _, formula in given),
        solve=tuple(_symbol(item, symbols) for item in entry["solve"].items()),
        equilibria=read_equilibria_named(equilibria, file),
        expression=file.read(own["expression"].formula(), "number") if has_expression else None,
        variable=_symbol(own["variable"], symbols) if "variable" in own else "",
        compare=tuple(sorted(matching_ids(entry["compare"].items(), ids), key=ids.index)),
        thresholds=tuple(_threshold(item, file, symbols) for item in entry["thresholds"].items()),
        classes=_classes(entry["classes"], len(equilibria)),
    )


def _threshold(entry: Entry, file: FileScope, symbols: Set[str]) -> WrittenFormula:
    mistakes = len(entry.document.mistakes)
    formula = file.read(entry.formula(), "statement")
    if len(entry.document.mistakes) > mistakes:
        return formula
    node = formula.resolved
    if not isinstance(node, tree.Compare) or node.operators not in (("<",), ("<=",), (">",), (">=",)):
        entry.error("a threshold is one inequality", 'write it as "K < K_1", and give each bound of a range its own')
    elif not node.free <= symbols or equilibria_spoken_of(node):
        entry.error("a threshold may only compare parameters")
    return formula


def _classes(table: Entry, count: int) -> dict[str, tuple[str, ...]]:
    classes: dict[str, tuple[str, ...]] = {}
    for mark, entry in table.table().items():
        types = tuple(item.choice(_TYPES) or "" for item in entry.items())
        twin = next((other for other in classes if classes[other] == types), None)
        if not mark.strip():
            entry.key_error("a class needs a name")
        elif isinstance(entry.value, list) and len(types) != count:
            entry.error(f"class `{mark}` needs one type for each of the `equilibria`, in their order")
        elif twin is not None and types and all(types):
            entry.error(
                f"class `{mark}` has the same types as class `{twin}`", 'give one class both names, as in "3, 5"'
            )
        classes[mark] = types
    return classes


def _symbol(entry: Entry, symbols: Set[str]) -> str:
    text = entry.string()
    name = as_name(text) or text
    if isinstance(entry.value, str) and name not in symbols:
        entry.error(f"`{text}` is not a declared symbol", did_you_mean(name, symbols))
    return name

"""Who may import whom. Data moves one way, and what `derive verify` trusts stays small."""

import ast
from functools import cache
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "derive"
MODULES = sorted(PACKAGE.rglob("*.py"))

# A part may import only from its own row and the rows above.
LAYERS = [
    {"syntax", "goal", "clock", "confined", "output", "toml_writer", "version"},
    {"kernel", "lower", "symbolic"},
    {"read", "results", "sample"},
    {"certificate", "verify", "calculus"},
    {"search"},
    {"engine", "repair", "analyze", "smtlib", "sbml", "manuscript"},
    {"report", "terminal"},
    {"appendix"},
    {"commands", "api"},
    {"cli", "pytest_plugin", "__init__", "__main__"},
]
RANK = {part: rank for rank, layer in enumerate(LAYERS) for part in layer}

# These may import nothing else, of the package or of the libraries below.
LIBRARIES = {"flint", "highspy", "hypothesis", "lark", "matplotlib", "mpmath", "numpy", "sympy", "tomlkit", "z3"}
ONLY = {
    "syntax": {"lark"},
    # It has the lowering check that a model conserves the totals of its `within`.
    "read": {"syntax", "goal", "lower"},
    "goal": {"flint"},
    "kernel": {"goal", "flint"},
    "lower": {"syntax", "goal", "kernel", "flint"},
    "certificate": {"syntax", "read", "goal", "lower", "kernel", "flint"},
    "clock": set(),
    "confined": set(),
    "output": set(),
    "toml_writer": {"tomlkit"},
    "verify": {"read", "kernel", "certificate", "confined", "output"},
    # The second opinion shares nothing with the first but the formula tree.
    "sample": {"syntax", "clock", "flint", "hypothesis", "mpmath", "numpy"},
    # It only prints: no search, no analysis, no judge. The sampler evaluates the formulas that a figure plots.
    # Of a manuscript, it takes what has been read.
    "report": {
        "manuscript",
        "syntax",
        "clock",
        "confined",
        "read",
        "results",
        "output",
        "version",
        "sample",
        "matplotlib",
        "numpy",
    },
}

# The imports that still lie on a circle. Remove a line when its circle is undone, and never add one.
ON_CIRCLES = {
    ("derive.lower.binders", "derive.lower.meaning"),
    ("derive.lower.dynamics", "derive.lower.meaning"),
    ("derive.lower.equilibria", "derive.lower.dynamics"),
    ("derive.lower.equilibria", "derive.lower.meaning"),
    ("derive.lower.meaning", "derive.lower.binders"),
    ("derive.lower.meaning", "derive.lower.equilibria"),
}


def part_of(path):
    return path.relative_to(PACKAGE).parts[0].removesuffix(".py")


def name_of(path):
    return ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__")


@cache
def names_imported(path):
    """The dotted names that a file imports anywhere, inside functions and under TYPE_CHECKING too."""
    names = []
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            names += [f"{node.module}.{alias.name}" for alias in node.names]
    return names


def imported_by(path):
    for first, second, *_ in ((name + ".").split(".") for name in names_imported(path)):
        if first in LIBRARIES or (first == "derive" and second in RANK):
            yield second if first == "derive" else first


def import_graph():
    """For each module of the package, those that it imports."""
    paths = {name_of(path): path for path in MODULES}
    graph = {}
    for module, path in paths.items():
        homes = {name if name in paths else name.rpartition(".")[0] for name in names_imported(path)}
        graph[module] = homes & paths.keys()
    return graph


def reachable(graph, start):
    seen, stack = {start}, [start]
    while stack:
        new = graph[stack.pop()] - seen
        seen |= new
        stack += new
    return seen


def imports_on_circles(graph):
    reached = {module: reachable(graph, module) for module in graph}
    return {(module, other) for module in graph for other in graph[module] if module in reached[other]}


def test_every_part_has_its_place():
    assert {part_of(path) for path in MODULES} <= RANK.keys()


@pytest.mark.parametrize("part", sorted(RANK))
def test_a_part_imports_only_what_it_may(part):
    allowed = ONLY.get(part, LIBRARIES | {other for other in RANK if RANK[other] <= RANK[part]}) | {part}
    found = {(path.name, name) for path in MODULES if part_of(path) == part for name in imported_by(path)}
    assert {(module, name) for module, name in found if name not in allowed} == set()


def test_modules_import_each_other_in_no_new_circle():
    found = imports_on_circles(import_graph())
    assert found - ON_CIRCLES == set(), "these imports lie on a new circle"
    assert ON_CIRCLES - found == set(), "these lie on no circle: remove them from ON_CIRCLES"


def test_a_circle_is_told_from_what_leads_into_it_or_out_of_it():
    graph = {"in": {"a", "out"}, "a": {"b"}, "b": {"c", "out"}, "c": {"a"}, "out": set()}
    assert imports_on_circles(graph) == {("a", "b"), ("b", "c"), ("c", "a")}


@pytest.mark.parametrize(("library", "bridge"), [("z3", "z3.py"), ("highspy", "highs.py")])
def test_only_its_bridge_imports_a_solver(library, bridge):
    assert [path for path in MODULES if library in imported_by(path)] == [PACKAGE / "search" / "backends" / bridge]


def test_no_text_is_ever_run_as_code():
    dangerous = {"eval", "exec", "sympify", "parse_expr", "lambdify"}
    calls = [
        f"{path.relative_to(PACKAGE)}:{node.lineno}"
        for path in MODULES
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Call)
        and (getattr(node.func, "id", None) in dangerous or getattr(node.func, "attr", None) in dangerous - {"eval"})
    ]
    assert calls == []


def test_only_the_pipes_to_the_workers_carry_pickles():
    users = {path.name for path in MODULES if "import pickle" in path.read_text(encoding="utf-8")}
    assert users == {"serve.py", "worker.py"}

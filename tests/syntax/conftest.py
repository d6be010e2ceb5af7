import pytest

from derive.syntax import tree
from derive.syntax.parse import Vocabulary, parse

NAMES = "a b c h m q r t x y z N P M N_star N_1 P_1 N_1_star a_1 k_1 k_12 alpha beta omega capacity K_hopf R0_P k21"


@pytest.fixture(scope="session")
def read():
    def read(text, names="", functions="f g"):
        return parse(text, Vocabulary(frozenset(f"{NAMES} {names}".split()), frozenset(functions.split())))

    return read


@pytest.fixture(scope="session")
def shape():
    """A tree without its brackets and spans, as nested tuples."""

    def shape(node):
        if isinstance(node, tree.Group):
            return shape(node.inner)
        if isinstance(node, tuple):
            return tuple(shape(part) for part in node)
        if not isinstance(node, tree.Node):
            return node
        return (type(node).__name__, *(shape(getattr(node, field)) for field in node.__match_args__))

    return shape

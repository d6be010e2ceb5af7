"""The stock words of the field, which are all that later stages see of the prose."""

from __future__ import annotations

from collections.abc import Sequence

# Each stock word with its other spellings. The longest phrase wins. Hyphens count as spaces, and articles are dropped.
# A key of several words stands for all of them.
SPELLINGS = {
    # Logic
    "if": "when, whenever, provided, provided that, providing that, as long as, so long as, in case, given that,"
    " under condition, under conditions, on condition that",
    "iff": "if and only if, when and only when, exactly when, precisely when, exactly if, necessary and sufficient,"
    " sufficient and necessary",
    "only if": "only when, only provided",
    "not": "cannot, no longer, fails to, fail to, fails, fail, failed, ceases to, cease to, non, neither, nor, nowhere,"
    " rather than, instead of, violated, violates, false, untrue, incorrect, incorrectly, erroneous, erroneously,"
    " wrong, wrongly",
    "is not": "isn't, aren't, wasn't, weren't",
    "no": "none, without",
    "never": "",
    "always": "unconditionally",
    "only": "",
    "unless": "except, except if, except when",
    "otherwise": "else",
    "generally": "in general",
    "and": "as well as",
    "or": "",
    "either": "",
    "both": "not only",
    "then": "",
    "but": "however, whereas, while, although, though, yet, conversely, on other hand",
    "all": "every, each, any, arbitrary",
    "some": "",
    "such": "such that, so that",
    "sufficient": "suffices, sufficiently",
    "necessary": "necessarily",
    "condition": "conditions, criterion, criteria, constraint, constraints",
    "requires": "require, required, requiring, need, needs, must",
    "holds": "hold, satisfies, satisfy, satisfied, satisfying, fulfilled",
    "may": "might, can, could, possibly, possible",
    # A bare "naive" is as often said of cells or of a population.
    "would": "naively, naïvely, naive argument, naïve argument, naive calculation, naïve calculation,"
    " naive computation, naive derivation, naive approach, naive reasoning, naive guess, naive estimate",
    "easy": "not difficult, not hard",
    "is easy": "is not difficult, is not hard",
    "nonlinear": "non linear",
    "contradiction": "contradicts, contradicting, contrary, impossible",
    "respectively": "resp",
    # Verbs and prepositions
    "is": "are, be, was, were, being, been, remains, remain, given by, given as, is given by, are given by,"
    " is given as, are given as, reads",
    "has": "have, had, having, admits, admit, possesses, possess",
    "at": "evaluated at",
    "about": "around, near",
    "for": "",
    "of": "",
    "in": "within",
    "by": "",
    "from": "",
    "to": "into",
    "as": "",
    "between": "",
    "which": "",
    "it": "",
    # Definitions and assumptions
    "let": "letting",
    "define": "defines, defined, defining, definition, introduce, introducing, introduced",
    "denote": "denotes, denoted, denoting, represents, represent, representing, stands for, call, called",
    "where": "in which, wherein",
    "here": "",
    "with": "under",
    "set": "setting, put, putting, take, taking, taken, choose, choosing, chosen, fix, fixing, fixed",
    "assume": "assumes, assumed, assuming, assume that, assuming that, assumption, assumptions, hypothesis, hypotheses",
    "suppose": "supposing, supposed, suppose that",
    "consider": "considering, considered",
    "case": "cases, scenario",
    "absence": "absent",
    # Consequences
    "thus": "hence, therefore, so, consequently, it follows, it follows that, as result, accordingly",
    "gives": "give, giving, yields, yield, yielding, get, gets, obtain, obtains, obtained, leads to, lead to,"
    " leading to, results in, find, finds, found, arrive at",
    "we-compute": "we calculate, we can compute, we can calculate",
    "implies": "imply, implying, means",
    "becomes": "become, became, takes form, take form",
    "reduces": "reduce, reduced, reducing, simplifies, simplify, simplified, simplifying, simplification",
    "substituting": "substitute, substituted, substitution, plugging, inserting, replacing, replace",
    "equivalently": "equivalent, equivalent to, i.e., ie, in other words, namely",
    "rewritten": "rewrite, rewriting, written, write, writing, expressed, rearranging, rearranged, rearrange, recast",
    "solving": "solve, solves, solved",
    "solution": "solutions",
    "since": "because",
    "briefly": "for brevity, for convenience, for this purpose",
    "using": "use, used",
    "adding": "summing, add, sum",
    "derivative": "derivatives, differentiating, differentiate, differentiation",
    "integrating": "integrate, integration, integral",
    # Models
    "model": "models",
    "system": "systems, subsystem, submodel",
    "equation": "equations, eq, eqs, eqn, eqns",
    "map": "maps, difference equation, difference equations, recursion, recurrence, discrete, discrete time",
    "generation": "generations",
    "altered": "extend, extending, modify, modifying, incorporate, incorporating, instead, in its place",
    "altered model": "extended model, modified model",
    "altered system": "extended system, modified system",
    "now adding": "now add",
    "now assume": "now assume that",
    "now suppose": "now suppose that",
    "now _": "now include, now allow",
    "decoupled": "not appear in, not appear explicitly, not explicitly appear",
    "adjoint": "costate, co state",
    "delay": "delays, delayed",
    "stochastic": "",
    "rescaling": "rescale, rescaled, scaling, scaled, dimensionless, nondimensional, non dimensional,"
    " nondimensionalize, nondimensionalise, nondimensionalized, nondimensionalised, nondimensionalization,"
    " nondimensionalisation, non dimensionalize, non dimensionalise, non dimensionalized, non dimensionalised,"
    " non dimensionalization, non dimensionalisation, normalized, normalised, normalizing, normalising,"
    " normalize, normalise, normalization, normalisation, change of variables, change of variable, transformation",
    "initial": "initially",
    "total": "",
    "constant": "constants, conserved",
    "parameter": "parameters",
    "coefficient": "coefficients",
    "variable": "variables",
    "rate": "rates",
    "value": "values, baseline",
    "range": "ranges, interval",
    "probability": "probabilities",
    "fraction": "fractions",
    "proportion": "proportions",
    "relative-to-population": "relative to total",
    "frequency": "frequencies",
    # Equilibria
    "equilibrium": "equilibria, equilibriums, equilibrium point, equilibrium points, equilibrium state,"
    " equilibrium states, equilibrium solution, steady state, steady states, fixed point, fixed points,"
    " critical point, critical points, stationary point, stationary points, stationary state, stationary states,"
    " stationary solution, stationary solutions, rest point, rest points",
    "disease-free": "infection free, virus free, uninfected",
    "disease-free equilibrium": "dfe",
    "endemic": "",
    "trivial": "",
    "extinction": "extinct",
    "trivial equilibrium": "origin",
    "nontrivial": "non trivial",
    "interior": "coexistence, coexistent, coexisting, co existence, internal",
    "boundary": "axial, semi trivial, semitrivial, predator free, prey free, predator extinction,"
    " tumor free, tumour free",
    "nullcline": "nullclines, isocline, isoclines",
    "exists": "exist, existence, there is, there are, there exists, there exist",
    "unique": "uniquely, uniqueness, exactly one, only one",
    "feasible": "feasibility, admissible, biologically meaningful, biologically relevant",
    "not exists": "nonexistence, nonexistent",
    "not feasible": "infeasible, unfeasible",
    "invariant": "invariance, positively invariant, forward invariant",
    "bounded": "boundedness",
    "persistent": "persistence, persists, persist, permanent, permanence",
    # Stability
    "jacobian": "jacobians, jacobian matrix, jacobian matrices, jacobi matrix, variational matrix, community matrix,"
    " stability matrix",
    "linearization": "linearisation, linearized, linearised, linearizing, linearising, linearize, linearise",
    "matrix": "matrices",
    "inverse": "",
    "row-operation": "row operations, column operation, column operations, row transformation, row transformations,"
    " row reduction, echelon",
    "diffusion": "diffusive, wavenumber, wave number",
    "iterate": "iterates",
    "eigenvalue": "eigenvalues, eigen value, eigen values",
    "eigenvector": "eigenvectors",
    "characteristic": "characteristics",
    "polynomial": "polynomials, quadratic, cubic, quartic",
    "root": "roots, zeros",
    "discriminant": "",
    "trace": "traces",
    "determinant": "determinants",
    "routh-hurwitz": "hurwitz",
    "jury": "",
    "lyapunov": "liapunov, liapounov, lyapounov",
    "stable": "sink, attractor, attracting",
    "stability": "",
    "unstable": "un stable",
    "repeller": "repellor, repelling",
    # A source is as often a term of a model, so it counts only before a condition.
    "repeller if": "source if, source when",
    "repeller iff": "source if and only if",
    "instability": "",
    "saddle": "saddles, saddle point",
    "node": "",
    "focus": "spiral",
    "center": "centre",
    "neutrally": "neutral, marginally",
    "locally": "local, linearly",
    "globally": "global",
    "asymptotically": "asymptotic",
    "locally asymptotically stable": "las, l.a.s.",
    "globally asymptotically stable": "g.a.s.",
    "bifurcation": "bifurcations, bifurcates, bifurcate",
    "hopf": "",
    "transcritical": "trans critical",
    "saddle-node": "",
    "flip": "period doubling",
    "neimark-sacker": "",
    "backward": "",
    "threshold": "thresholds, critical, critical value",
    "reproduction": "reproduction number, reproduction numbers, reproductive number, reproductive numbers,"
    " reproduction ratio, reproductive ratio",
    "basic": "",
    "next-generation": "next generation matrix, next generation operator",
    "spectral-radius": "dominant eigenvalue, largest eigenvalue, leading eigenvalue",
    "sensitivity": "elasticity",
    # Signs and sizes
    "positive": "positivity, strictly positive",
    "negative": "strictly negative",
    "nonnegative": "non negative, nonnegativity, non negativity",
    "nonpositive": "non positive",
    "nonzero": "non zero",
    "real": "",
    "real-part": "real parts",
    "imaginary": "",
    "complex": "",
    "sign": "signs",
    "zero": "0, vanishes, vanish",
    "one": "1, unity",
    "two": "",
    "three": "",
    "equal": "equals, equal to, equating",
    "same": "identical",
    "less": "less than, smaller than, lower than",
    "greater": "greater than, larger than, bigger than, higher than, more than, exceeds, exceed",
    "at-least": "",
    "at-most": "",
    "small": "",
    "large": "",
    "maximum": "maximal, maximized, maximised, maximizes, maximises",
    "minimum": "minimal, minimized, minimised, minimizes, minimises",
    "doubled": "doubling, we double, next double, halve, halved, halving",
    "now doubled": "now double",
    "increasing": "increases, increase",
    "decreasing": "decreases, decrease",
    "limit": "tends to, tend to, converges, converge, approaches",
    "approximately": "approximate, approximated, approximation, approximating, approx, roughly, nearly",
    "neglect": "neglecting, neglected, negligible, ignore, ignoring, ignored, dropping, leading order, first order,"
    " higher order, taylor, weak selection, leaving out, omitting, disregarding",
}

ARTICLES = frozenset(["a", "an", "the"])
SUPPOSITIONS = frozenset(["assume", "suppose", "set", "neglect", "absence"])
SCALES = frozenset(["hundred", "thousand", "million", "millions", "billion", "billions", "percent"])
KEPT_SIGNS = ",:;()"
OTHER = "_"

_REPEATED = frozenset([*KEPT_SIGNS, "&", "not", "zero", "one"])  # any other word is said once: "is being"
_RESULTS = frozenset(["equilibrium", "stable", "unstable", "saddle", "repeller"])
_SIGNS = frozenset(["positive", "nonnegative"])
_SIGNED = frozenset(["parameter", "constant", "coefficient", "rate", "variable"])
_COLUMNS = frozenset(["parameter", "value", "range"])


def _phrases() -> dict[tuple[str, ...], str]:
    phrases = {}
    for word, others in SPELLINGS.items():
        for spelling in (word, *others.split(",")):
            if spelling:
                phrases[tuple(spelling.replace("-", " ").split())] = word
    # Without its comma, "that is" starts a relative clause.
    return phrases | {("that", "is", ","): "equivalently"}


_PHRASES = _phrases()
_BEGINNINGS = {phrase[:length] for phrase in _PHRASES for length in range(1, len(phrase) + 1)}


def stock_words(written: Sequence[str]) -> str:
    """The words and signs between two passages, as a `Sentence` holds them."""
    plain = [word if word.startswith("ref:") else word.lower().replace("’", "'") for word in written]
    plain = [word for word in plain if word not in ARTICLES]
    found: list[str] = []
    start = 0
    while start < len(plain):
        word, start = _longest_phrase(plain, start)
        if found[-1:] != [word] or word in _REPEATED:
            found.append(word)
    return " ".join(found)


def _longest_phrase(plain: Sequence[str], start: int) -> tuple[str, int]:
    first = plain[start]
    if first in (*KEPT_SIGNS, "&") or first.startswith("ref:"):
        return first, start + 1
    longest = ("not" if first.endswith("n't") else OTHER, start + 1)
    for end in range(start + 1, len(plain) + 1):
        phrase = tuple(plain[start:end])
        if phrase not in _BEGINNINGS:
            break
        if phrase in _PHRASES:
            longest = (_PHRASES[phrase], end)
    return longest


def may_matter(words: str) -> bool:
    """Whether a sentence with no mathematics may state a result, a range or a case, name a model, or head a table."""
    said = set(words.split())
    if said & {"altered", "now", "doubled"} or "model ref:" in words or "system ref:" in words:
        return True
    is_range, is_heading = said & _SIGNS and said & _SIGNED, "&" in said and said & _COLUMNS
    return bool(said & _RESULTS or said & SUPPOSITIONS or is_range or is_heading)

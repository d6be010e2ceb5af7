"""Writes claim files to measure with: subsets of the corpus, and copies in which every symbol has a new name."""

import re
import tomllib

import tomlkit

from derive.syntax.names import canonical
from derive.syntax.parse import Vocabulary, parse
from derive.syntax.plain import to_plain

NAME = re.compile(r"[^\W\d]\w*")
ESSENTIAL = ("format", "symbols", "define", "model", "equilibrium", "claim")
DOMAINS = ("positive", "nonnegative", "real")


def chosen_papers(settings):
    """The contents of each file by its name, cut down to the subset and its lemmas; and a sentence that says so."""
    papers = {path.name: tomllib.loads(path.read_text("utf-8")) for path in sorted(settings.claims.glob("*.toml"))}
    claims = {(name, claim["id"]): claim for name, paper in papers.items() for claim in paper.get("claim", ())}
    wanted = settings.chosen(list(claims))
    drawn = len(wanted)
    for name, claim_id in wanted:
        wanted += [(name, lemma) for lemma in claims[name, claim_id].get("using", ()) if (name, lemma) not in wanted]
    for name, paper in papers.items():
        paper["claim"] = [claim for claim in paper.get("claim", ()) if (name, claim["id"]) in wanted]
        if len(wanted) < len(claims):  # the tables for reports may name claims that are left out
            papers[name] = {key: value for key, value in paper.items() if key in ESSENTIAL}
    lemmas = f" Their lemmas make {len(wanted)}." if len(wanted) > drawn else ""
    sentence = settings.described(drawn, len(claims), "claims") + lemmas
    return {name: paper for name, paper in papers.items() if paper["claim"]}, sentence


def written(papers, folder):
    folder.mkdir(parents=True, exist_ok=True)
    for name, paper in papers.items():
        (folder / name).write_text(tomlkit.dumps(paper), "utf-8")
    return [folder / name for name in papers]


def renamed(paper, prefix):
    """The same claims with a prefix on each symbol, so that no polynomial is one that the engine has seen."""
    states = [state for model in paper.get("model", {}).values() for state in model.get("equations", ())]
    names = _Names(prefix, {*map(canonical, states)}, []).with_those_of(paper)
    return {
        "format": paper["format"],
        **names.declarations(paper),
        "model": {
            name: model | {key: names.table(model[key]) for key in ("equations", "set") if key in model}
            for name, model in paper.get("model", {}).items()
        },
        "equilibrium": {name: names.formulas(each) for name, each in paper.get("equilibrium", {}).items()},
        "claim": [
            own.formulas(claim) | own.declarations(claim)
            for claim in paper["claim"]
            for own in [names.with_those_of(claim)]
        ],
    }


class _Names:
    def __init__(self, prefix, symbols, heads):
        self.prefix, self.symbols, self.heads = prefix, symbols, heads

    def with_those_of(self, table):
        declared = {canonical(name) for domain in DOMAINS for name in table.get("symbols", {}).get(domain, ())}
        return _Names(self.prefix, self.symbols | declared, [*self.heads, *table.get("define", ())])

    def declarations(self, table):
        symbols = {key: [*map(self.formula, texts)] for key, texts in table.get("symbols", {}).items()}
        return {
            key: value
            for key, value in (("symbols", symbols), ("define", self.table(table.get("define", {}))))
            if value
        }

    def table(self, formulas):
        return {self.formula(head, head): self.formula(str(text), head) for head, text in formulas.items()}

    def formulas(self, value):
        if isinstance(value, dict):
            keys = ("given", "states", "steps", "where", "correction")
            return value | {key: self.formulas(value[key]) for key in keys if key in value}
        return self.formula(value) if isinstance(value, str) else [*map(self.formula, value)]

    def formula(self, text, head=""):
        values = [*(each for each in self.heads if "(" not in each), *NAME.findall(head.partition("(")[2])]
        functions = [each.partition("(")[0] for each in self.heads if "(" in each]
        vocabulary = Vocabulary(
            frozenset({*self.symbols, *map(canonical, values)}), frozenset(map(canonical, functions))
        )
        plain = to_plain(parse(text, vocabulary))
        return NAME.sub(lambda match: self.prefix * (match[0] in self.symbols) + match[0], plain)

"""What the commands and words of a manuscript's mathematics mean."""

from __future__ import annotations

from derive.manuscript.formulas.formula import Joint
from derive.read.manuscript.tokens import RELATIONS, words
from derive.syntax import latex_commands, names


def _table(spellings: dict[str, str]) -> dict[str, str]:
    return {spelling: meaning for meaning, others in spellings.items() for spelling in others.split()}


SPELLINGS = _table(
    {
        "-": "− – ‐ ‑ ‒",
        r"\cdot": r"\times \cdotp \centerdot · × ⋅ ∙ •",
        "*": r"\ast ∗",
        r"\star": r"⋆ \bigstar",
        "/": r"\div \slash \diagup ÷ ∕ ⁄",
        r"\pm": "±",
        r"\mp": "∓",
        "'": "′ ’",
        "(": r"\lparen",
        ")": r"\rparen",
        "[": r"\lbrack",
        "]": r"\rbrack",
        r"\{": r"\lbrace",
        r"\}": r"\rbrace",
        "|": r"\vert \lvert \rvert \mid \arrowvert ∣",
        r"\frac": r"\dfrac \tfrac \cfrac \nicefrac \sfrac",
        r"\leq": "⩽ ≦",
        r"\geq": "⩾ ≧",
        r"\approx": r"\thickapprox \approxeq \cong ≃ ≅",
        r"\sim": r"\lesssim \gtrsim \nless \ngtr \nleq \ngeq \subset \subseteq \mapsto \asymp \lesseqgtr \gtreqless",
        r"\in": "∈",
        r"\to": r"\rightarrow \longrightarrow →",
        r"\implies": r"\Rightarrow \Longrightarrow \therefore ⇒ ⟹",
        r"\iff": r"\Leftrightarrow \Longleftrightarrow \leftrightarrow \longleftrightarrow ⇔ ⟺",
        r"\infty": "∞",
        r"\partial": "∂",
        r"\forall": "∀",
        r"\ldots": r"\dots \cdots \vdots \ddots \dotsc \dotsb \hdots … ⋯",
        r"\Delta": r"\triangle \bigtriangleup \vartriangle",
        r"\Lambda": r"\bigwedge",
        r"\mu": r"\textmu",
        r"\%": "%",
        "\\\\": r"\newline",
        r"\quad": r"\hfil \hfill",
    }
)
SPELLINGS |= {rf"\up{name}": f"\\{name}" for name in names.GREEK}
UNSEEN = words(
    r"\limits \nolimits \hline \scriptstyle \scriptsize \tiny \large \Large \centering \boldmath \noindent \mathop"
    r" \qed \square \blacksquare \Box \allowdisplaybreaks \negthinspace \/ \- \expandafter"
)
EVALUATED_FROM = r"\evaluated"  # stands for the `\left.` of an evaluation bar
REPEATED = r"\repeated"  # before a minus that starts a row, and may only repeat the one that ends the row above

RELATION_NAMES = dict.fromkeys(RELATIONS, "?") | _table(
    {
        "=": "=",
        "!=": r"!= ≠ \ne \neq",
        "<": r"< \lt",
        ">": r"> \gt",
        "<=": r"<= ≤ \le \leq \leqslant \leqq",
        ">=": r">= ≥ \ge \geq \geqslant \geqq",
        "~=": r"≈ \approx \simeq",
        "in": r"\in",
        "to": r"\to",
    }
)
OPERATORS = words(r"+ - * / \cdot \pm \mp")

TEXT = words(r"\text \mbox \textrm \textnormal \textup \textit \hbox \textbf \textsf \texttt \textsc \emph")
# The font that tells a letter from its plain form. Upright and italic letters are the same symbol.
FONTS = dict.fromkeys(
    TEXT | words(r"\mathrm \mathit \mathnormal \mathsf \mathtt \operatorname \rm \it \sf \tt \num"), ""
)
FONTS |= _table(
    {
        "cal": r"\mathcal \cal",
        "scr": r"\mathscr \EuScript",
        "frak": r"\mathfrak \frak",
        "bb": r"\mathbb \Bbb \mathds \mathbbm",
        "bold": r"\mathbf \bf \textbf \boldsymbol \bm \pmb",
    }
)
SWITCHES = words(r"\rm \it \sf \tt \cal \bf")  # these act on the rest of their group
ACCENTS = {f"\\{name}": name for name in names.ACCENTS}
ACCENTS |= _table({"hat": r"\widehat \Hat", "bar": r"\overline \Bar", "tilde": r"\widetilde \Tilde", "dot": r"\Dot"})
ACCENTS |= _table({"under": r"\underline", "ring": r"\mathring", "acute": r"\acute", "vec": r"\overrightarrow"})

# The functions that the parser knows, by the word that a paper prints.
FUNCTIONS = {word: word for word in latex_commands.FUNCTIONS if word not in ("sqrt", "identity")}
FUNCTIONS |= {"Trace": "tr", "Exp": "exp", "Log": "log", "Max": "max", "Min": "min"}
# The engine has no word for these, so each is a `Call`.
OTHER_FUNCTIONS = {word: word for word in latex_commands.OTHER_FUNCTIONS} | {"sgn": "sign", "Sign": "sign"}
ROUNDINGS = {r"\lceil": "ceil", r"\lfloor": "floor"}

JOINTS: dict[str, Joint] = {
    "iff": "iff",
    **dict.fromkeys(words("if when whenever for provided at as given since because"), "if"),
    **dict.fromkeys(words("then so hence thus therefore implies gives yields"), "implies"),
    **dict.fromkeys(words("where with"), "where"),
    "or": "or",
    **dict.fromkeys(words("and but while whereas"), "and"),
}
UNITS = words("day days year years yr week weeks month months hour hours hr cell cells mm cm ml mL mg kg per")
NEGATIONS = words("not no never unless except")
BARE_WORDS = words("and where with when for then otherwise diag sign sgn const constant") | FUNCTIONS.keys()

# Why a side that holds one of these is not read.
REFUSALS = {
    command: reason
    for reason, commands in {
        "it has a sum or a product over an index": r"\sum \prod ∑ ∏",
        "it has a spatial derivative": r"\nabla ∇",
        "it leaves terms out": r"\ldots",
        "it has a norm or an inner product": r"\| \Vert \lVert \rVert \parallel \langle \rangle",
        "it has a factorial or a binomial coefficient": r"! \binom \choose",
        "it has a supremum or an infimum": r"\sup \inf \limsup \liminf",
        "it describes a set": r": \colon \cup \cap \setminus \emptyset \varnothing \backslash",
    }.items()
    for command in commands.split()
}

"""Any text as ASCII that pdflatex sets with no package, and how wide it comes out."""

import re
import unicodedata
from typing import NamedTuple

from matbench._views import text

_TEXT = {
    **{c: "\\" + c for c in "#$%&_{}"},
    # Braced, or a row that starts with one would be read as an argument of the \\ before it.
    **{c: "{" + c + "}" for c in "[]*"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\`{}",
    "–": r"\textendash{}",
    "—": r"\textemdash{}",
    "‘": "{`}",
    "’": "{'}",
    "“": "{``}",
    "”": "{''}",
    "…": r"\dots{}",
    "ß": r"\ss{}",
    "æ": r"\ae{}",
    "ø": r"\o{}",
    "Ø": r"\O{}",
    "ł": r"\l{}",
    "Ł": r"\L{}",
}
_SYMBOLS = (
    r"‖\| ×\times −- √\surd ±\pm ·\cdot ≤\leq ≥\geq ≠\neq ≈\approx ∞\infty →\to ∈\in ∂\partial "
    r"⊗\otimes ⊕\oplus ∘\circ ∑\Sigma ⁄/ ′' †\dagger ℓ\ell °^\circ "
    r"α\alpha β\beta γ\gamma δ\delta ε\varepsilon ζ\zeta η\eta θ\theta ι\iota κ\kappa λ\lambda "
    r"μ\mu ν\nu ξ\xi π\pi ρ\rho σ\sigma τ\tau υ\upsilon φ\varphi χ\chi ψ\psi ω\omega "
    r"Γ\Gamma Δ\Delta Θ\Theta Λ\Lambda Ξ\Xi Π\Pi Σ\Sigma Φ\Phi Ψ\Psi Ω\Omega"
)
_MATH = {symbol[0]: symbol[1:] for symbol in _SYMBOLS.split()}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)
_SCRIPTS = {"<super>": r"\textsuperscript", "<sub>": r"\textsubscript"}

# Upper estimates for Computer Modern at 8 points, in points.
_WIDTHS = {
    **dict.fromkeys("il.,:;![]'", 2.4),
    **dict.fromkeys("fj- ", 2.9),
    **dict.fromkeys("rst()I", 3.4),
    **dict.fromkeys("cez", 3.8),
    **dict.fromkeys("ago0123456789/_", 4.3),
    **dict.fromkeys("bdhknpquvxy", 4.8),
    **dict.fromkeys("mw=+<>%ABCDEFGHJKLNOPQRSTUVXYZ", 7.1),
}
_WIDEST = 8.8
_LONGEST = 2000  # characters; TeX has limits on the length of a line and the height of a box
_NUMBER = re.compile(r"([<>]?)(-?[\d.]+)(?:e([-+]\d+))?(?: (\S+))?")


class Box(NamedTuple):
    """LaTeX source, and at most how many points wide it is at 8 points."""

    source: str
    width: float


def words(message: str) -> Box:
    """Set text on a single line."""
    characters = list(filter(None, map(_character, _prepared(message))))
    return Box(_joined([c.source for c in characters]), sum(c.width for c in characters))


def paragraph(message: str, width: float) -> str:
    """Set text so that a word wider than `width` can break, after punctuation if it has any."""

    def breakable(word: str) -> str:
        if words(word).width <= width or len(word) == 1:
            return words(word).source
        if len(parts := re.findall(r".+?(?:[-_,/=]|(?=\[)|$)", word)) > 1:
            return r"\allowbreak{}".join(map(breakable, parts))
        return r"\penalty200{}".join(map(breakable, word))

    return " ".join(map(breakable, _prepared(message).split()))


def number(printed: str) -> Box:
    """Set as mathematics what `text.figure` printed."""
    if not (match := _NUMBER.fullmatch(printed)):
        return words(printed)
    bound, digits, exponent, unit = match.groups()
    source, width = digits, words(digits).width
    if bound:
        source, width = f"{{{bound}}}{source}", width + 6.7
    if digits.startswith("-"):
        width += 3.8
    if power := int(exponent or 0):
        source += rf"{{\times}}10^{{{power}}}"
        width += 15.7 + 3.7 * len(str(abs(power))) + (5.8 if power < 0 else 0)
    if unit:
        return Box(rf"${source}$\,{words(unit).source}", width + 1.5 + words(unit).width)
    return Box(f"${source}$", width)


def _prepared(message: str) -> str:
    """Make one line of limited length, giving the code of each character that cannot be set."""
    line = unicodedata.normalize("NFC", text.clean(message))[: _LONGEST + 1]
    line = "".join(c if _character(c) else f"[U+{ord(c):04X}]" for c in line)
    return line if len(line) <= _LONGEST else line[: _LONGEST - 1] + "…"


def _joined(sources: list[str]) -> str:
    """Join characters, breaking the ligatures that make a dash of -- and quotes of '' or ,,."""
    following = [*sources[1:], ""]
    return "".join(
        source + "{}" if source == after and source in "-'," else source
        for source, after in zip(sources, following, strict=False)
    )


def _character(c: str) -> Box | None:
    width = _WIDTHS.get(c, _WIDEST)
    if c in _TEXT or c.isascii():
        return Box(_TEXT.get(c, c), width)
    if c in _MATH:
        return Box(rf"\ensuremath{{{_MATH[c]}}}", width)
    base, *marks = list(unicodedata.normalize("NFD", c))
    if base.isascii() and len(marks) == 1 and marks[0] in _ACCENTS:
        return Box(f"\\{_ACCENTS[marks[0]]}{{{base}}}", _WIDTHS.get(base, _WIDEST))
    plain = unicodedata.normalize("NFKC", c)  # ᴴ is H, ½ is 1⁄2 and µ is μ
    if plain != c and plain.strip():
        inner, script = words(plain), _SCRIPTS.get(unicodedata.decomposition(c).split()[0])
        if plain[0].isdigit() and not script:  # or 1½ would read as 11/2
            return Box(rf"\,{inner.source}", inner.width + 1.5)
        return Box(f"{script}{{{inner.source}}}", inner.width) if script else inner
    return None

"""Headers and units that name a logarithm, such as `log10(rhoa)` or `f (ln Hz)`."""

import math
import re

UNSTATED = math.nan
"""The base of a bare "log", which some write for 10 and others for e."""
_BASES = {"log10": 10.0, "log₁₀": 10.0, "lg": 10.0, "log2": 2.0, "ln": math.e, "loge": math.e}
# These tell `logrho` from `logger`, and `ln-rho` from the station LN-North.
_QUANTITY = r"(?i:rho|ρ|res|app|ab|mn|freq|imp|mag|amp|\|?z)"
_LOGARITHM = re.compile(
    r"(?P<minus>^\s*-\s*)?(?:(?<![^\W\d_])|(?<=[a-z])(?=Log)|(?=log10))"
    r"(?P<word>(?i:logar[iy]th?m(?:us|[eo])?|log(?:[ _]?10|_\{10\}|₁₀|2|_?e\b)?|lg|ln))"
    rf"(?:-(?={_QUANTITY}))?(?![\d-])(?:[ _](?:of|de)\b)?"
    r"(?:\s*\((?P<argument>(?:[^()]|\([^()]*\))*)\))?"
)


def split_logarithm(text: str, *, glued: bool = False) -> tuple[float | None, str]:
    """The base, or None if there is no logarithm, and the text without it.

    `glued` admits `logf`, for a caller who can tell it from `logger` by knowing the rest.
    """
    if not (match := _LOGARITHM.search(text)):
        return None, text
    before, after = text[: match.start()], text[match.end() :]
    within_a_word = match[0][-1].isalpha() and after[:1].islower()
    if within_a_word and not (glued or re.match(_QUANTITY, after)):
        return None, text
    base = _BASES.get(re.sub("[ _{}]", "", match["word"].lower()), UNSTATED)
    rest = re.sub(r"\(\s*\)|\[\s*\]", "", f"{before}{match['argument'] or ''}{after}")
    # Log 1 and Log 10 are names.
    if rest.strip(" _").isdecimal() or text.lower() == "log 10":
        return None, text
    return 1 / base if match["minus"] else base, rest.strip(" _")


def name_of(base: float) -> str:
    return next((name for name, known in _BASES.items() if known == base), "log")

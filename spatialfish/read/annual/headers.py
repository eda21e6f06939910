"""What the header of a column in an annual table says that it holds."""

import re

from spatialfish.units import fold, words

_ABOUT_AN_INDEX = frozenset(
    words(
        "se sd cv var variance stderr error lower upper lo hi low high lcl ucl lci uci ci lwr upr"
    )
)
_NEVER_AN_INDEX = frozenset(
    words(
        "tac tacs quota advice price revenue temperature temp sst nao pdo enso mortality fbar "
        "fmsy harvest exploitation"
    )
)
_AN_INDEX = frozenset(words("index cpue lpue per"))
_REMOVALS = frozenset(
    words("catch catches bycatch landings landed yield discard discards discarded")
)
_SOMETHING_ELSE = _REMOVALS | frozenset(
    words(
        "effort year years season partial percent pct share sets tows hauls trips vessels boats "
        "hours hooks days quarters cells strata area depth value weight samples stations records "
        "observations id row unnamed column note notes comment comments remark remarks source"
    )
)
_PER_YEAR = re.compile(r"(?:/|(?<![a-z])per)[ _]*(?:years?|yr|y|annum|a)(?![a-z])", re.IGNORECASE)


def is_index(name: str) -> bool:
    """Tell whether a column may be an index of abundance: it is, unless it is plainly not.

    >>> [is_index(name) for name in ("survey", "catch per hour", "catch per year", "tac_t")]
    [True, True, False, False]
    """
    name = _PER_YEAR.sub("", name)  # tonnes a year are not a catch rate
    parts = set(words(name))
    if parts & (_ABOUT_AN_INDEX | _NEVER_AN_INDEX):
        return False
    if fold(name) in ("f", "m", "z", "n", "nobs", "selog"):
        return False
    if "effort" in parts:
        return "per" in parts or ("/" in name and "catch" in parts)
    if parts & _AN_INDEX or {"catch", "rate"} <= parts or {"swept", "area"} <= parts or "/" in name:
        return True
    return not parts & _SOMETHING_ELSE


def is_removal(name: str) -> bool:
    """Tell whether a column is a catch, landings or discards."""
    parts = set(words(name))
    about = _ABOUT_AN_INDEX | _NEVER_AN_INDEX | {"effort", "percent", "pct", "share"}
    return bool(parts & _REMOVALS) and not (parts & about or is_index(name))


def says_index(name: str) -> bool:
    """Tell whether a column calls itself an index."""
    return not _AN_INDEX.isdisjoint(words(name))

"""The ways in which people and programs write an empty cell."""

_WORDS = ("NA", "N/A", "#N/A", "N.A.", "<NA>", "NaN", "NaT", "NULL", "None", "(blank)", r"\N")
BLANKS = frozenset(
    spelling for word in _WORDS for spelling in (word, word.lower(), word.title(), word.upper())
) | {"", ".", "..", "-", "--", "–", "—", "?"}

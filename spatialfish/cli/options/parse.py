"""The values of options that hold several things."""

from spatialfish.errors import InputError


def pairs(flag: str, given: list[str] | None) -> dict[str, str]:
    """Parse the values of a repeated ``NAME=VALUE`` option.

    >>> pairs("--col", ["lon=X", "lat = Y"])
    {'lon': 'X', 'lat': 'Y'}
    """
    found: dict[str, str] = {}
    for text in given or []:
        name, _, value = (part.strip() for part in text.partition("="))
        if not name or not value:
            raise InputError(f"{flag} {text!r} is incomplete.", f"Write {flag} NAME=VALUE.")
        if found.setdefault(name, value) != value:
            raise InputError(f"{flag} gives {name!r} two values.", "Keep one of them.")
    return found


def numbers(flag: str, given: str | None) -> list[float]:
    """Parse a list of numbers separated by commas.

    >>> numbers("--depths", "50, 125")
    [50.0, 125.0]
    """
    try:
        return [float(part) for part in given.split(",")] if given else []
    except ValueError:
        raise InputError(
            f"{flag} {given!r} is not a list of numbers.", f"Write it as in {flag} 50,125."
        ) from None


def names(*given: str | None) -> list[str]:
    """Parse names that are separated by commas, given one by one, or both.

    >>> names("cpue, glm", "imputed"), names(None)
    (['cpue', 'glm', 'imputed'], [])
    """
    return [name.strip() for text in given if text for name in text.split(",")]

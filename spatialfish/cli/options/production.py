"""The options of the production model."""

from dataclasses import dataclass
from typing import Annotated, Any

from spatialfish.cli.options.declare import option
from spatialfish.cli.options.parse import numbers, pairs
from spatialfish.errors import InputError


@dataclass(frozen=True)
class Indices:
    """The indices, and how each follows biomass."""

    index: Annotated[
        list[str] | None,
        option(
            "NAME",
            "A column to fit, or in a project a method of `index`. Repeat it for several.  "
            "[default: every column that may be an index]",
        ),
    ] = None
    timing: Annotated[
        list[str] | None,
        option("INDEX=start|mean|end", "The biomass that an index follows.  [default: mean]"),
    ] = None
    weight: Annotated[
        list[str] | None, option("INDEX=W", "The weight of an index's residuals.  [default: 1]")
    ] = None
    q_drift: Annotated[
        list[str] | None,
        option("INDEX[=RATE]", "Let q change each year, by a fitted or given rate such as 0.02."),
    ] = None
    q_step: Annotated[
        list[str] | None, option("INDEX=YEAR", "Fit another q from this year on.")
    ] = None
    q_power: Annotated[
        list[str] | None,
        option("INDEX[=POWER]", "Let the index follow a fitted or given power of biomass."),
    ] = None

    def settings(self) -> dict[str, Any]:
        """Return these options as keys of ``[production]``. A given rate or power is fixed."""
        given: dict[str, Any] = {
            "indices": self.index,
            "timing": pairs("--timing", self.timing),
            "weights": pairs("--weight", self.weight),
            "q_step": pairs("--q-step", self.q_step),
            "fix": {},
        }
        for change, texts in (("drift", self.q_drift or []), ("power", self.q_power or [])):
            given[f"q_{change}"] = [text.partition("=")[0].strip() for text in texts]
            held = pairs(f"--q-{change}", [text for text in texts if "=" in text])
            given["fix"] |= {f"{change}_{name}": value for name, value in held.items()}
        return given


@dataclass(frozen=True)
class Fitting:
    """The model, and what is known of its parameters."""

    model: Annotated[
        str | None, option("schaefer|fox|pella|state-space", "[default: schaefer]")
    ] = None
    condition: Annotated[
        str | None, option("catch|effort", "What is taken as known.  [default: catch]")
    ] = None
    objective: Annotated[
        str | None, option("squares|absolute", "Of the log residuals.  [default: squares]")
    ] = None
    fix: Annotated[
        list[str] | None,
        option("NAME=VALUE", "Hold a quantity: msy, r, k, b1_over_k, q_INDEX and so on."),
    ] = None
    bounds: Annotated[
        list[str] | None,
        option("NAME=LOW,HIGH", "[default: msy 0.01 to 50 times the largest catch; r 0.01 to 4]"),
    ] = None
    prior: Annotated[
        list[str] | None,
        option("NAME=MEDIAN,SD", "A log-normal prior with the SD of its logarithm: r=0.4,0.5."),
    ] = None
    b1_penalty: Annotated[
        float | None, option("WEIGHT", "Count a starting biomass above K as a residual.")
    ] = None
    max_f: Annotated[float | None, option("F", "The highest F in a year.  [default: 8]")] = None

    def settings(self) -> dict[str, Any]:
        """Return these options as keys of ``[production]``."""
        given = dict(vars(self))
        parsed = {
            "fix": pairs("--fix", self.fix),
            "bounds": _two_numbers("--bounds", self.bounds, "LOW,HIGH"),
            "priors": _two_numbers("--prior", given.pop("prior"), "MEDIAN,SD"),
        }
        return given | parsed


@dataclass(frozen=True)
class Advising:
    """Uncertainty, advice and diagnostics."""

    bootstrap: Annotated[
        int | None, option("N", "Trials, or posterior draws; 0 for none.  [default: 600]")
    ] = None
    level: Annotated[float | None, option("SHARE", "Of the intervals.  [default: 0.95]")] = None
    catches: Annotated[
        str | None,
        option("T,T", "Constant catches to project.  [default: 0 to 1.5 times the last]"),
    ] = None
    fmsy_fractions: Annotated[
        str | None, option("X,X", "Fractions of Fmsy to project.  [default: 0.25,0.5,0.75,1]")
    ] = None
    horizon: Annotated[int | None, option("YEARS", "Years to project.  [default: 10]")] = None
    risk: Annotated[
        float | None, option("SHARE", "The risk for which to find a catch.  [default: 0.2]")
    ] = None
    b_limit: Annotated[
        float | None, option("X", "B/Bmsy under which the stock is unacceptable.  [default: 0.4]")
    ] = None
    f_limit: Annotated[
        float | None, option("X", "F/Fmsy over which fishing is unsustainable.  [default: 2]")
    ] = None
    peels: Annotated[
        int | None, option("N", "Years to peel off for a retrospective and hindcast.")
    ] = None
    leave_out: Annotated[
        list[str] | None,
        option(
            "INDEX|YEARS|each",
            "Also fit without an index, without each in turn, or without the index values of some "
            "years, such as 1992-2000.",
        ),
    ] = None

    def settings(self) -> dict[str, Any]:
        """Return these options as keys of ``[production]``."""
        given = dict(vars(self))
        parsed = {
            "catches_t": numbers("--catches", given.pop("catches")),
            "fmsy_fractions": numbers("--fmsy-fractions", self.fmsy_fractions),
        }
        return given | parsed


def _two_numbers(flag: str, given: list[str] | None, form: str) -> dict[str, list[float]]:
    found = {name: numbers(flag, text) for name, text in pairs(flag, given).items()}
    for name, values in found.items():
        if len(values) != 2:
            raise InputError(f"{flag} {name} needs two numbers.", f"Write {flag} {name}={form}.")
    return found

"""Indices and catches, laid out for SPiCT, JABBA and Stock Synthesis."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import pandas as pd

from spatialfish.assessment.checks import require_yearly
from spatialfish.errors import InputError, require_choice
from spatialfish.results import Result, count, listing, year_spans
from spatialfish.units import words

_MID_YEAR = 0.5
_LAST_MOMENT = 11.99 / 12  # Stock Synthesis's months end at 12.99


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class ModelInputs(Result):
    """The same indices and catches, in the layouts of three models.

    Attributes
    ----------
    indices
        ``index_name, year, time_of_year, index, se_log``: what the other tables are made from.
    """

    indices: pd.DataFrame
    spict_catch: pd.DataFrame
    spict_index: pd.DataFrame
    jabba_catch: pd.DataFrame
    jabba_cpue: pd.DataFrame
    jabba_se: pd.DataFrame
    ss3_catch: pd.DataFrame
    ss3_fleets: pd.DataFrame
    ss3_index: pd.DataFrame


def export_indices(
    catches: pd.DataFrame,
    indices: Mapping[str, pd.DataFrame],
    *,
    times: Mapping[str, float] | None = None,
    in_numbers: Collection[str] = (),
    assumed_se_log: float = 0.2,
    catch_se_log: float = 0.01,
) -> ModelInputs:
    """Lay out indices and catches with the timing and the kind of error that each model expects.

    Parameters
    ----------
    catches
        ``year, catch_t``, for a run of years.
    indices
        By name, a table of ``year, index`` and perhaps ``se_log`` and ``time_of_year``.
    times
        The share of the year gone when an index is taken, where its table does not say or is to
        be overruled. By default it is mid-year.
    in_numbers
        The indices that count fish rather than weigh them.
    assumed_se_log
        The error given to an index that has none.
    catch_se_log
        The error of the catches, for Stock Synthesis.

    Examples
    --------
    >>> catches = pd.DataFrame({"year": [2020, 2021], "catch_t": [50, 60]})
    >>> survey = pd.DataFrame({"year": [2020, 2021], "index": [9, 8], "se_log": [0.1, 0.3]})
    >>> export_indices(catches, {"survey": survey}, times={"survey": 0.25}).spict_index
      index_name    timeI  obsI  stdevfacI
    0     survey  2020.25   9.0        0.5
    1     survey  2021.25   8.0        1.5
    """
    times = times or {}
    if not indices:
        raise InputError("There is no index to export.", "Give one with --index or --index-file.")
    for name in [*times, *in_numbers]:
        require_choice("index", name, indices)
    if min(assumed_se_log, catch_se_log) <= 0:
        raise InputError("A standard error must be above zero.", "Give one such as 0.2.")
    notes: list[str] = []
    warnings: list[str] = []
    catches, names = _catches(catches, notes), _plain_names(indices)
    years = catches["year"]
    rows = pd.concat(
        [
            _index(names[name], table, times.get(name), assumed_se_log, notes, warnings)
            for name, table in indices.items()
        ],
        ignore_index=True,
    )
    within = rows[rows["year"].isin(years)].reset_index(drop=True)
    if lacking := set(names.values()) - set(within["index_name"]):
        raise InputError(
            f"No year of {listing(sorted(lacking))} is among the catches ({year_spans(years)}).",
            "Give catches for the years of the index.",
        )
    if len(within) < len(rows):
        warnings.append(
            f"There is an index but no catch for {year_spans(set(rows['year']) - set(years))}. "
            "SPiCT gets those values; JABBA and Stock Synthesis do not."
        )
    if len(closed := years[catches["catch"] == 0]):
        warnings.append(
            f"The catch is zero in {year_spans(closed)}. SPiCT cannot take a zero, "
            "and will treat those years as unknown. A small number would say that none was caught."
        )
    notes.append(
        "JABBA compares each index with the biomass at the start of its year, whatever its time."
    )

    counted = [names[name] for name in in_numbers]
    return ModelInputs(
        indices=rows,
        **_spict_tables(catches, rows),
        **_jabba_tables(catches, within),
        **_ss3_tables(catches, within, counted, catch_se_log),
        findings=(
            f"{count(len(names), 'index', 'indices')} ({listing(names.values())}) and the catches "
            f"of {year_spans(years)} are laid out for SPiCT, JABBA and Stock Synthesis.",
        ),
        warnings=tuple(warnings),
        notes=tuple(notes),
    )


def _spict_tables(catches: pd.DataFrame, rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    caught = catches[catches["catch"] > 0].reset_index(drop=True)
    return {
        "spict_catch": caught.set_axis(["timeC", "obsC"], axis=1),
        "spict_index": rows[["index_name"]].assign(
            timeI=rows["year"] + rows["time_of_year"],
            obsI=rows["index"],
            stdevfacI=rows["se_log"] / rows.groupby("index_name")["se_log"].transform("mean"),
        ),
    }


def _jabba_tables(catches: pd.DataFrame, rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    def wide(column: str) -> pd.DataFrame:
        table = rows.pivot(index="year", columns="index_name", values=column)
        table = table.reindex(index=catches["year"], columns=rows["index_name"].unique())
        return table.rename_axis(columns=None).reset_index()

    return {"jabba_catch": catches, "jabba_cpue": wide("index"), "jabba_se": wide("se_log")}


def _ss3_tables(
    catches: pd.DataFrame, rows: pd.DataFrame, in_numbers: Collection[str], catch_se_log: float
) -> dict[str, pd.DataFrame]:
    """Make the fishery fleet 1, and each index a survey after it."""
    fleets = {name: fleet for fleet, name in enumerate(rows["index_name"].unique(), start=2)}
    return {
        "ss3_catch": catches[["year"]].assign(
            season=1, fleet=1, catch=catches["catch"], catch_se=catch_se_log
        ),
        "ss3_fleets": pd.DataFrame(
            {
                "fleet": [1, *fleets.values()],
                "units": [1, *(int(name not in in_numbers) for name in fleets)],
                "errtype": 0,
                "sd_report": 0,
                "name": ["fishery", *fleets],
            }
        ),
        "ss3_index": rows[["year"]].assign(
            month=(1 + 12 * rows["time_of_year"].clip(upper=_LAST_MOMENT)).round(2),
            fleet=rows["index_name"].map(fleets),
            obs=rows["index"],
            se_log=rows["se_log"],
        ),
    }


def _catches(catches: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Return ``year, catch`` for an unbroken run of years."""
    require_yearly(catches, ["catch_t"], "catches")
    table = pd.DataFrame({"year": catches["year"], "catch": catches["catch_t"]})
    table = table.astype({"year": int, "catch": float}).sort_values("year")
    if len(negative := table.loc[table["catch"] < 0, "year"]):
        raise InputError(
            f"The catch is negative in {year_spans(negative)}.", "Leave it blank if it is unknown."
        )
    known = table.dropna(ignore_index=True)
    if known.empty:
        raise InputError("There are no catches.", "Give catch_t for each year.")
    if missing := set(range(known["year"].min(), known["year"].max())) - set(known["year"]):
        raise InputError(
            f"The catch is unknown in {year_spans(missing)}.",
            "Enter it, as 0 if nothing was caught.",
        )
    if blank := set(table["year"]) - set(known["year"]):
        notes.append(f"Left out for want of a catch: {year_spans(blank)}.")
    return known


def _plain_names(given: Collection[str]) -> dict[str, str]:
    """Give the indices names that R and Stock Synthesis read as one word."""
    names: dict[str, str] = {}
    for name in given:
        plain = re.sub(r"[^a-z0-9]+", "_", "_".join(words(name))).strip("_")
        plain = plain if plain[:1].isalpha() else f"index_{plain}".strip("_")
        while plain in (*names.values(), "year", "fishery"):
            plain += "_2"
        names[name] = plain
    return names


def _index(
    name: str,
    table: pd.DataFrame,
    time: float | None,
    assumed_se_log: float,
    notes: list[str],
    warnings: list[str],
) -> pd.DataFrame:
    require_yearly(table, ["index"], f"the index {name}")
    rows = table.reindex(columns=["year", "time_of_year", "index", "se_log"]).astype(float)
    rows = rows.astype({"year": int}).sort_values("year")
    if len(zero := rows.loc[rows["index"] <= 0, "year"]):
        warnings.append(f"{name} is left out in {year_spans(zero)}: these models need it above 0.")
    rows = rows[rows["index"] > 0]
    when = rows["time_of_year"]
    if time is None and when.isna().all():
        notes.append(f"{name} is placed at mid-year. For a survey, give its time with --time.")
    usual = _MID_YEAR if when.isna().all() else when.mean()
    rows["time_of_year"] = when.fillna(usual) if time is None else time
    if not rows["time_of_year"].between(0, 1).all():
        raise InputError(
            f"The time of {name} is not between 0 and 1.",
            "Give the share of the year that has gone: 0.5 for the start of July.",
        )
    known = rows["se_log"] > 0
    if not known.all():
        stand_in = rows["se_log"].max() if known.any() else assumed_se_log
        source = "its largest in other years" if known.any() else "set by --assumed-se-log"
        warnings.append(
            f"{name} has no standard error in {year_spans(rows.loc[~known, 'year'])}, and is given "
            f"{stand_in:.3g} ({source})."
        )
        rows["se_log"] = rows["se_log"].where(known, stand_in)
    rows.insert(0, "index_name", name)
    return rows

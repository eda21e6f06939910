"""Landings and discards by year and area, against the total allowable catch (TAC)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from spatialfish.errors import InputError, suggest
from spatialfish.read.cells import label_keys
from spatialfish.results import Result, count, listing, number, percent, year_spans
from spatialfish.sets.periods import late_first_year, unfinished_year
from spatialfish.sets.records.weights import UNKNOWN_AREA, as_weights

_AMOUNTS = ["landings_t", "discard_t"]


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Landings(Result):
    """Landings by year.

    Attributes
    ----------
    annual
        ``year, fishing_year, catch_t, landings_t, discard_t, tac_t, percent_caught, partial``.
        ``catch_t`` is what a model should take: the landings, and the discards that die.
    areas
        The same by area, if the records name areas.
    """

    annual: pd.DataFrame
    areas: pd.DataFrame | None

    def series(self, *, keep_unfinished_year: bool = False) -> pd.DataFrame:
        """Return ``year, catch_t`` for a model, without a first or last year that is partial."""
        return self.annual.loc[keep_unfinished_year | ~self.annual["partial"], ["year", "catch_t"]]


def landings_by_year(
    records: pd.DataFrame,
    *,
    tac: pd.DataFrame | None = None,
    year_start: int = 1,
    areas: Sequence[str] = (),
    discard_mortality: float = 0,
) -> Landings:
    """Add up landings and discards by year and area, and compare the landings with the TAC.

    Parameters
    ----------
    records
        A date or year (``1997`` or ``1997/98``) and a landed weight, with its unit in its name;
        perhaps also ``area``, discards and the TAC.
    tac
        The TAC of each year, or of each year and area.
    year_start
        The month in which the fishing year starts. It is numbered by the year in which it starts.
    areas
        The areas that make up the stock; by default all.
    discard_mortality
        The share of the discards that ``catch_t`` counts as dead.

    Examples
    --------
    >>> records = pd.DataFrame({"date": ["2020-05-01", "2021-03-01"], "landings_kg": [500, 250]})
    >>> tac = pd.DataFrame({"year": ["2020/21"], "tac_t": [1]})
    >>> annual = landings_by_year(records, tac=tac, year_start=4).annual
    >>> annual[["fishing_year", "catch_t", "percent_caught"]]
      fishing_year  catch_t  percent_caught
    0      2020/21     0.75            75.0
    """
    if not 0 <= discard_mortality <= 1:
        raise InputError(
            f"Discard mortality cannot be {discard_mortality:g}.", "Give a share from 0 to 1."
        )
    notes: list[str] = []
    warnings: list[str] = []
    every = _dated_records(records, year_start, notes, warnings)
    rows, quotas = every, _quotas(every, tac, year_start, notes)
    if areas:
        rows, quotas = _of_areas(rows, quotas, areas, notes, warnings)
    # The whole file shows which years were recorded, and how far; a part of it would not.
    year_names = every.groupby("year")["fishing_year"].first()
    annual = _against_tac(_yearly_totals(rows, every, quotas), year_names, discard_mortality)
    annual["partial"] = annual["year"].isin([late_first_year(every), unfinished_year(every)])
    by_area = None
    if "area" in rows:
        by_area = _against_tac(_area_totals(rows, every, quotas), year_names, discard_mortality)
        notes += _beyond_quotas(rows, quotas)
    if annual["discard_t"].sum() > 0 and discard_mortality == 0:
        notes.append("catch_t leaves out the discards. Count them with --discard-mortality.")
    return Landings(
        annual=annual,
        areas=by_area,
        findings=_findings(annual),
        warnings=(*warnings, *_doubts(annual, rows, discard_mortality)),
        notes=tuple(notes),
    )


def _dated_records(
    records: pd.DataFrame, year_start: int, notes: list[str], warnings: list[str]
) -> pd.DataFrame:
    rows = as_weights(records, "landings table", ["year"], year_start=year_start)
    if "area" in rows:
        rows["area"] = rows["area"].fillna(UNKNOWN_AREA)
    if "discard_t" not in rows:
        rows["discard_t"] = np.nan
    if len(undated := rows[rows["year"].isna()]):
        warnings.append(
            f"Left out for having no date: {count(len(undated), 'record')} with "
            f"{number(undated['landings_t'].sum())} t."
        )
    rows = rows.dropna(subset="year").astype({"year": int})
    if rows.empty:
        raise InputError("No landing has a date or a year.", "Fill them in.")
    if year_start != 1 and "date" not in rows:
        notes.append("The landings have no dates, so their years are taken as they are written.")
    return rows


def _yearly_totals(rows: pd.DataFrame, every: pd.DataFrame, quotas: pd.DataFrame) -> pd.DataFrame:
    """Add up the chosen rows, over the whole span of years that every row covers."""
    years = pd.RangeIndex(every["year"].min(), every["year"].max() + 1, name="year")
    totals = rows.groupby("year")[_AMOUNTS].sum(min_count=1).reindex(years)
    totals.loc[years.isin(_placed_years(every) - set(rows["year"])), "landings_t"] = 0.0
    return totals.assign(tac_t=quotas.groupby("year")["tac_t"].sum(min_count=1))


def _placed_years(every: pd.DataFrame) -> set[int]:
    """Return the years in which an area without rows gave nothing: all their fish have an area."""
    unplaced = (every.get("area") == UNKNOWN_AREA) & (every["landings_t"] > 0)
    return set(every["year"]) - set(every["year"][unplaced])


def _area_totals(rows: pd.DataFrame, every: pd.DataFrame, quotas: pd.DataFrame) -> pd.DataFrame:
    """Add up each area that has landings, or a TAC in a year that was recorded."""
    totals = rows.groupby(["year", "area"])[_AMOUNTS].sum(min_count=1)
    if "area" not in quotas:
        return totals.assign(tac_t=np.nan)
    tac = quotas[quotas["year"].isin(every["year"])].groupby(["year", "area"])["tac_t"].sum()
    table = totals.join(tac, how="outer").sort_index()
    nothing = table.index.isin(_placed_years(every), "year") & ~table.index.isin(totals.index)
    table.loc[nothing, "landings_t"] = 0.0
    return table


def _beyond_quotas(rows: pd.DataFrame, quotas: pd.DataFrame) -> list[str]:
    """Note the landings of areas that have no TAC, in years in which other areas have one."""
    if "area" not in quotas:
        return []
    landed, managed = (pd.MultiIndex.from_frame(part[["year", "area"]]) for part in (rows, quotas))
    divided = rows["year"].isin(quotas["year"][quotas["area"].notna()])
    beyond = rows.loc[divided & ~landed.isin(managed), "landings_t"].sum()
    note = (
        f"The yearly percentages count {number(beyond)} t from areas with no TAC of their own "
        "against the sum of the others."
    )
    return [note] if beyond else []


def _quotas(
    rows: pd.DataFrame, tac: pd.DataFrame | None, year_start: int, notes: list[str]
) -> pd.DataFrame:
    """Return ``year, tac_t``, with ``area`` if each area has its own."""
    if tac is not None:
        quotas = _given_quotas(rows, tac, year_start)
    elif "tac_t" in rows:
        quotas = _repeated_quotas(rows, notes)
    else:
        quotas = rows[["year"]].iloc[:0].assign(tac_t=np.nan)
    if "area" in quotas and quotas["area"].isna().all():
        quotas = quotas.drop(columns="area")
    if "area" in quotas and quotas["area"].isna().groupby(quotas["year"]).nunique().max() > 1:
        raise InputError(
            "A year has TACs for named areas and one for no area, which may be their total.",
            "Keep one kind or the other.",
        )
    if (twice := quotas.drop(columns="tac_t").duplicated()).any():
        raise InputError(
            f"There is more than one TAC for {year_spans(quotas.loc[twice, 'year'])}.",
            "Give one TAC for each year, or for each year and area. If the fishing year does not "
            "start in January, say so with --year-start.",
        )
    return quotas


def _given_quotas(rows: pd.DataFrame, tac: pd.DataFrame, year_start: int) -> pd.DataFrame:
    given = as_weights(tac, "TAC table", ["year"], amount="tac", year_start=year_start)
    given = given.dropna(subset=["year", "tac_t"]).astype({"year": int})
    split = given["fishing_year"].str.contains("/")
    if "date" in rows and year_start == 1 and (split & given["year"].isin(rows["year"])).any():
        raise InputError(
            f"The TAC is for fishing years such as {given['fishing_year'][split].iloc[0]}, and "
            "the landings are being added up by calendar year.",
            "Say in which month the fishing year starts, with --year-start.",
        )
    if "area" in given and "area" in rows:  # spell the areas as the landings do
        spelled = dict(zip(label_keys(rows["area"]), rows["area"], strict=True))
        given["area"] = label_keys(given["area"]).map(spelled).fillna(given["area"])
    return given.filter(["year", "area", "tac_t"])


def _repeated_quotas(rows: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """In a table of landings, a TAC is written again on each row that it covers."""
    quotas = rows.filter(["year", "area", "tac_t"]).dropna(subset="tac_t").drop_duplicates()
    alike = (quotas.groupby("year")["tac_t"].nunique() == 1).all()
    if "area" in quotas and alike and quotas["year"].duplicated().any():
        notes.append(
            "The areas of a year all show the same TAC, so it is taken as one TAC for all of "
            "them. If each has its own, give them with --tac."
        )
        return quotas.drop(columns="area").drop_duplicates()
    return quotas


def _of_areas(
    rows: pd.DataFrame,
    quotas: pd.DataFrame,
    areas: Sequence[str],
    notes: list[str],
    warnings: list[str],
) -> tuple[pd.DataFrame, pd.DataFrame]:
    if "area" not in rows:
        raise InputError("The landings name no areas.", "Name the column with --col area=NAME.")
    keys, wanted = label_keys(rows["area"]), label_keys(pd.Series(list(areas)))
    for name, key in zip(areas, wanted, strict=True):
        if not (keys == key).any():
            known = sorted(rows["area"].unique())
            raise InputError(f"No landing comes from area {name!r}.", suggest(name, known))
    rest = rows[~keys.isin(wanted)]
    if len(rest):
        notes.append(f"Other areas, with {number(rest['landings_t'].sum())} t, are left out.")
    if unknown := rest.loc[rest["area"] == UNKNOWN_AREA, "landings_t"].sum():
        warnings.append(
            f"{number(unknown)} t from area {UNKNOWN_AREA} is left out, though some may come from "
            f"{listing(areas)}."
        )
    if "area" in quotas:
        quotas = quotas[label_keys(quotas["area"]).isin(wanted)]
    elif len(quotas) and len(rest):
        notes.append(f"The TAC names no area, so it is taken to be that of {listing(areas)}.")
    return rows[keys.isin(wanted)], quotas


def _against_tac(
    totals: pd.DataFrame, year_names: pd.Series, discard_mortality: float
) -> pd.DataFrame:
    table = totals.copy()
    dead = discard_mortality * table["discard_t"].fillna(0)
    table.insert(0, "catch_t", table["landings_t"] + dead)
    table["percent_caught"] = 100 * table["landings_t"] / table["tac_t"].where(table["tac_t"] > 0)
    table = table.reset_index()
    table.insert(1, "fishing_year", table["year"].map(year_names))
    return table


def _findings(annual: pd.DataFrame) -> tuple[str, ...]:
    known = annual.dropna(subset="landings_t")
    if known.empty:
        return ()
    last, peak = known.iloc[-1], known.loc[known["landings_t"].idxmax()]
    share = last["percent_caught"] / 100
    findings = [
        f"Landings were {number(last['landings_t'])} t in {last['fishing_year']}"
        + (" so far" if last["partial"] else "")
        + (f", {percent(share)} of the TAC" if np.isfinite(share) else "")
        + f". The most was {number(peak['landings_t'])} t, in {peak['fishing_year']}."
    ]
    if managed := known["tac_t"].count():
        over = known.loc[known["landings_t"] > known["tac_t"] * (1 + 1e-9), "fishing_year"]
        findings.append(
            f"Landings exceeded the TAC in {len(over)} of {count(managed, 'year')}"
            + (f": {listing(over)}." if len(over) else ".")
        )
    return tuple(findings)


def _doubts(annual: pd.DataFrame, rows: pd.DataFrame, discard_mortality: float) -> list[str]:
    doubts = []
    if len(missing := annual.loc[annual["landings_t"].isna(), "year"]):
        doubts.append(
            f"No landings are recorded for {year_spans(missing)}, which stay blank. If there were "
            "none, add a row of zero: a model needs every year."
        )
    if len(blank := rows.loc[rows["landings_t"].isna() & ~rows["year"].isin(missing), "year"]):
        doubts.append(
            f"The landed weight is blank in {count(len(blank), 'record')}, so the totals for "
            f"{year_spans(blank)} may be short."
        )
    if discard_mortality and len(unknown := annual.loc[annual["discard_t"].isna(), "year"]):
        doubts.append(f"No discards are recorded for {year_spans(unknown)}: catch_t lacks them.")
    for at, fault in {0: "start after the beginning", -1: "stop before the end"}.items():
        if annual["partial"].iloc[at]:
            doubts.append(
                f"The records {fault} of {annual['fishing_year'].iloc[at]}, which is marked "
                "partial and stays out of models."
            )
    names = annual["fishing_year"].dropna()
    split = names.str.contains("/")
    if len(changed := names[split != split.shift(fill_value=split.iloc[0])]):
        doubts.append(
            f"The years change between calendar and fishing years at {listing(changed)}. Check "
            "that the months between are in one of them, and only one."
        )
    return doubts

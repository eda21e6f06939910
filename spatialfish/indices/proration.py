"""Dockside trip weights, shared among areas by the observers' estimates (Sinclair 2000)."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from spatialfish.errors import InputError
from spatialfish.read.cells import label_keys
from spatialfish.results import Result, count, number, percent
from spatialfish.sets.records.weights import UNKNOWN_AREA, as_weights

BOTH, DOCK, OBSERVER = "both", "dockside only", "observer only"
LONGEST_GAP = pd.Timedelta(days=100)
_FAR_APART = 2  # observers are seldom out by this factor over a whole fishery


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Proration(Result):
    """Landings by area.

    Attributes
    ----------
    areas
        ``year, fishing_year, area, landings_t``, and ``discard_t`` if the observers recorded it.
    account
        Trips and tonnes by year and case: ``both``, ``dockside only`` or ``observer only``.
    coverage
        The share of each year's landings that was observed.
    trips
        Each trip's weight in each area; None where it is withheld.
    records
        The same by date, without the trips' names: what `landings_by_year` takes.
    """

    areas: pd.DataFrame
    account: pd.DataFrame
    coverage: pd.DataFrame
    trips: pd.DataFrame | None
    records: pd.DataFrame = field(repr=False)


def prorate_landings(
    observed: pd.DataFrame, dockside: pd.DataFrame, *, year_start: int = 1
) -> Proration:
    """Share each trip's dockside weight among areas, as its observer's estimates are shared.

    An observed trip with no dockside weight keeps the observer's figures. A dockside weight with
    no observed catch goes to the area ``unknown``.

    Parameters
    ----------
    observed
        ``trip, area``, a date or year, and the kept catch, with its unit in its name.
    dockside
        ``trip``, a date or year, and the landed weight. A trip belongs to the year of its landing.
    year_start
        The month in which the fishing year starts.

    Examples
    --------
    >>> observed = pd.DataFrame({"trip": 1, "year": 2020, "area": ["N", "S"], "catch_t": [1, 3]})
    >>> dockside = pd.DataFrame({"trip": [1, 2], "year": 2020, "landings_t": [6, 2]})
    >>> prorate_landings(observed, dockside).areas
       year fishing_year     area  landings_t
    0  2020         2020        N         1.5
    1  2020         2020        S         4.5
    2  2020         2020  unknown         2.0
    """
    sea = as_weights(observed, "observers' table", ["trip", "area"], year_start=year_start)
    dock = as_weights(dockside, "dockside table", ["trip"], year_start=year_start)
    rows = pd.concat([sea.assign(docked=False), dock.assign(docked=True)], ignore_index=True)
    if "year" not in rows:
        raise InputError(
            "Neither table has a date or a year.", "Name the column with --col date=NAME."
        )
    rows["key"], notes = _trip_keys(rows, shared=[name for name in sea if name in dock])
    sea, dock = rows[~rows["docked"]], rows[rows["docked"]]
    labels = [name for name in ("vessel", "trip", "year", "date") if name in rows]
    amounts = ["landings_t", *sea.filter(["discard_t"]).dropna(axis="columns", how="all")]
    trips = _trips(rows, labels)
    parts = _shared_among_areas(sea, trips, amounts)
    trips["landings_t"] = parts.groupby("key")["landings_t"].sum()

    year_names = rows.groupby("year")["fishing_year"].first()
    if year_start != 1 and "date" in rows and trips["date"].isna().any():
        year_names = year_names.index.to_series().map(lambda year: f"{year}/{(year + 1) % 100:02}")
        notes.append("A year with no date is taken for the fishing year that starts in it.")
    if "discard_t" in amounts:
        notes.append("Discards are the observers' own figures, and unobserved trips add none.")
    parts = parts.assign(fishing_year=parts["year"].map(year_names)).reset_index(drop=True)
    areas = parts.groupby(["year", "area"], dropna=False, as_index=False)[amounts].sum(min_count=1)
    areas.insert(1, "fishing_year", areas["year"].map(year_names))
    return Proration(
        areas=areas,
        account=_account(trips),
        coverage=_coverage(parts),
        trips=parts[[*labels, "case", "area", "observer_t", *amounts]],
        records=parts.filter(["fishing_year", "date", "area", *amounts]),
        findings=_findings(trips),
        warnings=tuple(_doubts(trips, sea, dock)),
        notes=tuple(notes),
    )


def _trips(rows: pd.DataFrame, labels: list[str]) -> pd.DataFrame:
    """Return each trip's labels, its two weights, and its ``case``."""
    # The last row of a trip is its landing or, failing that, its last set.
    order = [name for name in ("docked", "year", "date") if name in rows]
    ordered = rows.sort_values(order, na_position="first")
    trips = ordered.groupby("key")[labels].last()
    if "date" in rows:  # a landing with a year alone must not take a set's date from another year
        same_year = (ordered["year"] == ordered["key"].map(trips["year"])).fillna(False)
        trips["date"] = ordered[same_year].groupby("key")["date"].last()
    trips["dockside_t"] = rows[rows["docked"]].groupby("key")["landings_t"].sum(min_count=1)
    trips["observer_t"] = rows[~rows["docked"]].groupby("key")["landings_t"].sum(min_count=1)
    weighed, seen = trips["dockside_t"].notna(), trips["observer_t"] > 0
    trips["case"] = np.select([weighed & seen, weighed], [BOTH, DOCK], OBSERVER)
    return trips.astype({"year": "Int64"})


def _shared_among_areas(sea: pd.DataFrame, trips: pd.DataFrame, amounts: list[str]) -> pd.DataFrame:
    """Return a row for each trip and area, with its own ``observer_t`` and ``landings_t``."""
    parts = sea.fillna({"area": UNKNOWN_AREA}).groupby(["key", "area"])[amounts].sum(min_count=1)
    parts = parts.reset_index("area").join(trips)
    observed = parts["landings_t"].fillna(0)
    shared = parts["dockside_t"] * (observed / parts["observer_t"])
    parts = parts.assign(
        observer_t=observed, landings_t=shared.where(parts["case"] == BOTH, observed)
    )
    unseen = trips[trips["case"] == DOCK].drop(columns="observer_t")
    unseen = unseen.assign(area=UNKNOWN_AREA, landings_t=unseen["dockside_t"])
    return pd.concat([parts, unseen]).sort_index()


def _account(trips: pd.DataFrame) -> pd.DataFrame:
    cases = trips.groupby(["year", "case"], dropna=False)
    account = cases[["dockside_t", "observer_t", "landings_t"]].sum()
    account.insert(0, "trips", cases.size())
    account = account.reset_index()
    ratio = account["observer_t"] / account["dockside_t"].where(account["dockside_t"] > 0)
    return account.assign(observer_percent_of_dockside=100 * ratio.where(account["case"] == BOTH))


def _coverage(parts: pd.DataFrame) -> pd.DataFrame:
    tonnes = parts[["year", "landings_t"]].assign(
        observed_t=parts["landings_t"].where(parts["case"] != DOCK),
        unknown_area_t=parts["landings_t"].where(parts["area"] == UNKNOWN_AREA),
    )
    coverage = tonnes.groupby("year", dropna=False, as_index=False).sum()
    return coverage.assign(observed_share=coverage["observed_t"] / coverage["landings_t"])


def _trip_keys(rows: pd.DataFrame, shared: list[str]) -> tuple[pd.Series, list[str]]:
    """Number the trips, telling apart those that different vessels or years gave one name."""
    named = rows["trip"].notna()
    keys = [label_keys(rows["trip"]).where(named, "\0" + rows.index.astype("str"))]
    key, notes = rows.groupby(keys).ngroup(), []
    if "vessel" in rows:
        vessel = label_keys(rows["vessel"])
        if (vessel.groupby([key, rows["docked"]]).nunique() > 1).any():
            if "vessel" not in shared:
                raise InputError(
                    "Several vessels use the same trip names, and only one table names vessels.",
                    "Give both tables a vessel column, or give each trip a name of its own.",
                )
            key = rows.groupby([key, vessel], dropna=False).ngroup()
            notes.append("Several vessels use the same trip names, so trips match by vessel too.")
    if "date" in shared:
        dates = rows["date"].sort_values()
        run = (dates.groupby(key).diff() > LONGEST_GAP).groupby(key).cumsum().reindex(rows.index)
        rule = f"records over {LONGEST_GAP.days} days apart"
    else:
        # A trip may run into the new year, but it does not land in two years or last for three.
        years = rows["year"].groupby(key)
        landed = rows["year"].where(rows["docked"]).groupby(key).transform("nunique")
        reused = (landed > 1) | (years.transform("max") - years.transform("min") > 1)
        if reused.any() and "year" not in shared:
            raise InputError(
                "Trip names are used again in other years, and only one table has dates.",
                "Give both tables a date or a year.",
            )
        run, rule = rows["year"].where(reused.fillna(False), 0), "records in different years"
    split = rows.groupby([key, run], dropna=False).ngroup()
    if split.nunique() > key.nunique():
        notes.append(f"Trip names are used more than once, so {rule} count as different trips.")
    return split, notes


def _tonnes_by_case(trips: pd.DataFrame) -> pd.Series:
    return trips.groupby("case")["landings_t"].sum().reindex([BOTH, OBSERVER, DOCK], fill_value=0)


def _findings(trips: pd.DataFrame) -> tuple[str, ...]:
    tonnes = _tonnes_by_case(trips)
    total = tonnes.sum()
    if total == 0:
        return ("Nothing was landed.",)
    findings = [
        f"Of {number(total)} t, {percent(1 - tonnes[DOCK] / total)} was observed: "
        f"{number(tonnes[BOTH])} t weighed at the dock and shared among areas, and "
        f"{number(tonnes[OBSERVER])} t known from observers alone. The other "
        f"{number(tonnes[DOCK])} t goes to area {UNKNOWN_AREA}."
    ]
    if tonnes[BOTH]:
        estimated = trips.loc[trips["case"] == BOTH, "observer_t"].sum()
        findings.append(
            f"Where a trip has both, the observers' estimates come to "
            f"{percent(estimated / tonnes[BOTH])} of the dockside weights."
        )
    return tuple(findings)


def _doubts(trips: pd.DataFrame, sea: pd.DataFrame, dock: pd.DataFrame) -> list[str]:
    doubts = []
    tonnes = _tonnes_by_case(trips)
    if min(tonnes[OBSERVER], tonnes[DOCK]) > 0.05 * tonnes.sum():
        doubts.append(
            f"{number(tonnes[OBSERVER])} t was observed but not landed, and {number(tonnes[DOCK])} "
            "t landed but not observed. If the tables name the same trips differently, those fish "
            "are counted twice."
        )
    both = trips[trips["case"] == BOTH]
    low, high = sorted(both[["observer_t", "dockside_t"]].sum())
    if high > _FAR_APART * low:
        doubts.append(
            "Observers' and dockside weights are far apart. Check that both tables hold the same "
            "species, in the units that their headers give."
        )
    if len(nothing := both[both["dockside_t"] == 0]):
        doubts.append(
            f"A dockside weight of zero stands for {count(len(nothing), 'trip')} on which "
            f"observers saw {number(nothing['observer_t'].sum())} t kept. Leave it blank to use "
            "their figure."
        )
    if len(again := dock[dock.duplicated() & (dock["landings_t"] > 0)]):
        doubts.append(
            f"The dockside table repeats a trip and its weight in {count(len(again), 'row')}, with "
            f"{number(again['landings_t'].sum())} t. They are added up: remove any that are copies."
        )
    for name, rows, effect in [
        ("observers'", sea, "those rows take no share"),
        ("dockside", dock, "a trip with no other weight keeps its observer's figure, if any"),
    ]:
        if blank := rows["landings_t"].isna().sum():
            doubts.append(f"The weight is blank in {count(blank, f'{name} row')}: {effect}.")
        if nameless := rows["trip"].isna().sum():
            doubts.append(
                f"No trip is named in {count(nameless, f'{name} row')}. Each counts as a trip of "
                "its own, so its fish may be counted twice."
            )
    if len(undated := trips[trips["year"].isna()]):
        doubts.append(
            f"No date is known for {count(len(undated), 'trip')} with "
            f"{number(undated['landings_t'].sum())} t, which the tables list under a blank year."
        )
    return doubts

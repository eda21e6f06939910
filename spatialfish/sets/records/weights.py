"""Tables of weights: observers' estimates, dockside weights, landings and TACs."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from spatialfish.errors import InputError
from spatialfish.read.angles import below_zero, parse_angles
from spatialfish.read.cells import label_keys
from spatialfish.read.table import Source, Table, read_table
from spatialfish.sets.records.options import RecordOptions
from spatialfish.sets.records.reader import RecordReader, Records
from spatialfish.units import unit_kind

UNKNOWN_AREA = "unknown"
_TOTALS = ("total", "totals", "subtotal", "sum", "all", "all areas")
ROLES = {
    "trip": "trip, trip id, trip identifier, trip number, trip no, hail, hail number, voyage",
    "area": "area, stock area, management area, major area, area code, division, zone, region",
    "lon": "lon, longitude, long, lon start, start longitude",
    "lat": "lat, latitude, lat start, start latitude",
    "landings": "landings, landed, landing, landed weight, dockside, dockside weight, kept, "
    "retained, kept catch, retained catch, catch, catch weight, weight",
    "discard": "discard, discards, discarded, discard weight, released",
    "tac": "tac, quota, total allowable catch, catch limit",
}


def read_weights(
    source: Source | Table,
    options: RecordOptions | None = None,
    *,
    required: Sequence[str] = (),
    amount: str = "landings",
    flag: str = "--",
) -> Records:
    """Read a table of weights into tonnes.

    It gives those that the table has of ``trip, vessel, area, lon, lat, year, fishing_year, date,
    landings_t, discard_t, tac_t``. The ``required`` columns and the role ``amount`` must be there.
    """
    options = options or RecordOptions()
    # A weight is as often called the catch as the landings.
    aliased = {
        key: {"landings" if role == "catch" else role: value for role, value in given.items()}
        for key, given in (("columns", options.columns), ("units", options.units))
    }
    reader = RecordReader(source, ROLES, options.model_copy(update=aliased), flag=flag)
    table = reader.periods().assign(**reader.labels("trip", "vessel", "area"))
    if "area" in table:
        total = label_keys(table["area"]).isin(_TOTALS)
        if not total.all():
            remedy = "Take out rows of totals, which would be counted twice"
            reader.table.refuse(str(reader.find("area")), total.to_numpy(), "one area", remedy)
    for role in ("lon", "lat"):
        if column := reader.find(role):
            table[role], unreadable = parse_angles(reader.table, column, role)
            reader.table.refuse(column, unreadable, "a position", "Write it in decimal degrees")
            if below_zero(column, role):
                table[role] = -table[role].abs()
    columns = {role: reader.find(role) for role in ("landings", "discard", "tac")}
    if amount != "landings":
        columns = {amount: columns[amount]}
    if columns[amount] is None:
        weights = [
            column
            for column in reader.table.columns
            if unit_kind(reader.table.unit(column)) == "weight" and column not in columns.values()
        ]
        if len(weights) != 1:
            raise reader.missing(amount)
        columns[amount] = weights[0]
        reader.notes.append(f"{reader.table.name}: column {weights[0]!r} is read as the {amount}.")
    for role, column in columns.items():
        if column:
            table[f"{role}_t"] = reader.amount(role, "t", column)
    if table[f"{amount}_t"].isna().all():
        raise InputError(
            f"Column {columns[amount]!r} of {reader.table.name} is blank in every row.",
            f"Fill it in, or name another with {flag}col {amount}=NAME.",
        )
    for name in required:
        if name not in table:
            raise reader.missing("date" if name == "year" else name)
    return reader.records(table)


def as_weights(
    frame: pd.DataFrame,
    name: str,
    required: Sequence[str],
    *,
    year_start: int,
    amount: str = "landings",
) -> pd.DataFrame:
    """Return a caller's own table of weights as `read_weights` would give it."""
    table = replace(read_table(frame), name=f"The {name}")
    options = RecordOptions.parse({"year_start": year_start})
    return read_weights(table, options, required=required, amount=amount).table

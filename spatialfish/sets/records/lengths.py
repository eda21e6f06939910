"""Tables of measured fish: a row for each fish, or for each length in a sample."""

from spatialfish.errors import InputError
from spatialfish.read.table import Source, Table
from spatialfish.sets.records.options import RecordOptions
from spatialfish.sets.records.reader import RecordReader, Records
from spatialfish.units import unit_kind

_MANY_ROWS = 30
ROLES = {
    "set_id": "set id, event id, fishing event id, haul id, tow id, set, haul, tow, "
    "sample id, sample",
    "category": "category, size category, subsample",
    "stratum": "stratum, strata",
    "length": "length, fork length, total length, length class, len, size, longueur",
    "count": "count, number, frequency, freq, n, number at length, numbers",
    "catch": "catch kg, catch, catch weight, kept catch, kept, landed weight, landings",
    "sample_weight": "sample weight, sample kg, sample g, sample lb, sample wt, sampled weight",
}


def read_lengths(source: Source | Table, options: RecordOptions | None = None) -> Records:
    """Read ``length_cm, count``, and whatever else the table says of each sample.

    That may be ``set_id, category, stratum, vessel, year, quarter, catch_kg`` or ``catch_n``, and
    ``sample_kg``. Without a column of counts, each row is one fish.
    """
    reader = RecordReader(source, ROLES, options)
    unit = reader.table.unit
    if "set_id" not in reader.options.columns:  # "sample" is no name if it is given in kg
        column = reader.find("set_id")
        if column and unit(column):
            reader.options = reader.options.override(columns={"set_id": "none"})
    table = reader.periods().assign(**reader.labels("set_id", "category", "stratum", "vessel"))
    if "category" not in table and (sample := reader.table.find("sample id")):
        table["category"] = reader.table.text(sample)
    table["length_cm"] = reader.amount("length", "cm")
    table["count"] = reader.amount("count") if reader.find("count") else 1.0
    if not reader.find("count"):
        # Among so many single fish, two in one sample would have had the same length.
        once = len(table) > _MANY_ROWS and not table.duplicated().any()
        if once and "count" not in reader.options.columns:
            raise InputError(
                f"{reader.table.name} lists each length once in a sample, as a table of "
                "frequencies does, but has no column of counts.",
                "Name it with --col count=NAME, or give --col count=none if each row is one fish.",
            )
        reader.notes.append(f"{reader.table.name} has no column of counts: each row is one fish.")
    if column := reader.find("catch"):
        counted = unit_kind(reader.options.units.get("catch") or unit(column)) == "count"
        table["catch_n" if counted else "catch_kg"] = reader.amount(
            "catch", "n" if counted else "kg"
        )
    if reader.find("sample_weight"):
        table["sample_kg"] = reader.amount("sample_weight", "kg")
    if "class_cm" in reader.table.columns:
        table["class_cm"] = reader.table.numbers("class_cm")
    return reader.records(table)

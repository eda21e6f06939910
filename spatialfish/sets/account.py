"""The account of the rows that were read, as a table and in words."""

from dataclasses import dataclass

import pandas as pd

from spatialfish.errors import InputError
from spatialfish.read.columns import no_rows
from spatialfish.read.conditions import conditions
from spatialfish.results import Result, count, listing, number, percent
from spatialfish.sets.convert import FILLED_DEPTHS
from spatialfish.sets.draft import Rank
from spatialfish.sets.ledger import (
    LONG_HR,
    LONG_TOWS,
    SHORT_HR,
    SHORT_TOWS,
    TIMED,
    UNKNOWN_CATCHES,
    USED,
    Ledger,
)
from spatialfish.sets.plan import Plan
from spatialfish.sets.select import MATCHES, where_column
from spatialfish.sets.times import OTHER_YEAR

_MOST_WARNINGS = 6
_MOST_NOTES = 12


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Account(Result):
    """What became of every row.

    Attributes
    ----------
    account
        ``status, reason, rows, sets`` and the catch. The first line, ``read``, is the sum of the
        line ``used`` and the lines ``set aside``.
    """

    account: pd.DataFrame


def close_account(ledger: Ledger, plan: Plan) -> Account:
    """Check what only all the rows together can show, and say what became of them."""
    table = _table(ledger)
    _require_sets(ledger, plan)
    _require_meaning_of_blanks(ledger, plan)
    notes = list(dict.fromkeys([*plan.notes, *ledger.evidence.notes]))
    if len(notes) > _MOST_NOTES:
        notes[_MOST_NOTES:] = [f"{len(notes) - _MOST_NOTES} more notes on the files are not shown."]
    return Account(
        account=table,
        warnings=(*_problem_warnings(ledger, plan), *_doubts(ledger, plan)),
        notes=(*notes, *_notes(ledger, plan), account_in_words(table)),
    )


def _aside(ledger: Ledger) -> list[tuple[int, str]]:
    return sorted(key for key in ledger.rows if key != USED)


def _table(ledger: Ledger) -> pd.DataFrame:
    lines = [
        (
            "used" if key == USED else "set aside",
            key[1],
            ledger.rows[key],
            ledger.sets[key],
            ledger.catch.get(key, 0.0),
        )
        for key in [USED, *_aside(ledger)]
    ]
    read = ("read", "", *(sum(column) for column in list(zip(*lines, strict=True))[2:]))
    table = pd.DataFrame([read, *lines], columns=["status", "reason", "rows", "sets", "catch"])
    if ledger.catch_column is None:
        return table.drop(columns="catch")
    return table.rename(columns={"catch": ledger.catch_column})


def _with_catch(line: pd.Series) -> str:
    if "catch_n" in line:
        return f" ({number(line['catch_n'])} fish)"
    if (catch := line.get("catch_kg")) is None:
        return ""
    return f" ({number(catch / 1000)} t)" if catch >= 10_000 else f" ({number(catch)} kg)"


def _reasons(account: pd.DataFrame) -> str:
    return "; ".join(
        f"{line['reason']}, {line['rows']:,}{_with_catch(line)}"
        for _, line in account.iloc[2:].iterrows()
    )


def account_in_words(account: pd.DataFrame) -> str:
    """Say in one sentence what became of the rows, with their catch if the table has it."""
    read, used = account.iloc[0], account.iloc[1]
    as_sets = f" as {count(used['sets'], 'set')}" if used["sets"] != used["rows"] else ""
    start = f"Read {count(read['rows'], 'row')}{_with_catch(read)}: used {used['rows']:,}{as_sets}"
    if used["rows"] == read["rows"]:
        return f"{start}, set aside none."
    aside = read["rows"] - used["rows"]
    return f"{start}{_with_catch(used)}, set aside {aside:,}: {_reasons(account)}."


def _require_sets(ledger: Ledger, plan: Plan) -> None:
    if ledger.sets[USED]:
        return
    if not ledger.rows.total():
        raise no_rows(plan.name)
    remedies = [kind.remedy for kind, _ in ledger.problems.most_common() if kind.remedy]
    for condition in conditions(plan.options.where):
        head, recipe = plan.sets[0].opened.head, plan.sets[0].recipe
        if not condition.test and (column := where_column(condition, head, recipe)):
            seen = listing(head.text(column).dropna().unique())
            remedies.append(f"The values of {column!r} include {seen}.")
    if any(rank == Rank.NOT_SELECTED for rank, _ in ledger.rows):
        remedies.append("Widen the selection.")
    where = "".join(
        f" See row {ledger.first_seen[kind][1]}, column {kind.column!r}."
        for kind, _ in ledger.problems.most_common(1)
    )
    raise InputError(
        f"No sets are left of the {count(ledger.rows.total(), 'row')} of {plan.name}: "
        f"{_reasons(_table(ledger))}.{where}",
        " ".join(dict.fromkeys(remedies)) or "Mend the column, or name another with --col.",
    )


def _require_meaning_of_blanks(ledger: Ledger, plan: Plan) -> None:
    for file, blanks in ledger.evidence.blank_catches.items():
        if plan.options.blank_catch is None and file not in ledger.evidence.zero_catches:
            raise InputError(
                f"The catch is blank in {count(blanks, 'row')} of {file} and zero in none, so a "
                "blank may mean that nothing was caught.",
                "Say which with --blank-catch zero or --blank-catch unknown.",
            )


def _problem_warnings(ledger: Ledger, plan: Plan) -> list[str]:
    """Describe each kind of problem by its rows, never by its values: reports show these."""
    warnings = []
    for kind, total in ledger.problems.most_common(_MOST_WARNINGS):
        file, row = ledger.first_seen[kind]
        place = f"row {row:,} of {file}" if len(plan.sets + plan.catches) > 1 else f"row {row:,}"
        rows = place if total == 1 else f"{total:,} rows, from {place}"
        column = f" in {kind.column!r}" if kind.column else ""
        problem = kind.problem[0].upper() + kind.problem[1:]
        warnings.append(f"{problem}{column} ({rows}): {kind.action}. {kind.remedy}".strip())
    if len(ledger.problems) > _MOST_WARNINGS:
        more = count(len(ledger.problems) - _MOST_WARNINGS, "more kind")
        warnings.append(f"`spatialfish check` lists {more} of problem.")
    return warnings


def _doubts(ledger: Ledger, plan: Plan) -> list[str]:
    counts, doubts = ledger.evidence.counts, []
    roles = plan.sets[0].recipe.roles
    unit, coarse = roles.units.get("effort"), "rectangle" in roles or "csquare" in roles
    if unit == "hr" and not coarse and 2 * counts[LONG_TOWS] > counts[TIMED]:
        doubts.append(
            f"Most sets last over {LONG_HR} hours. If {roles['effort']!r} is in minutes, "
            "say --unit effort=min."
        )
    if unit == "min" and 2 * counts[SHORT_TOWS] > counts[TIMED]:
        doubts.append(
            f"Most sets last under {60 * SHORT_HR:.0f} minutes. If {roles['effort']!r} is in "
            "hours, say --unit effort=hr."
        )
    repeats, sampled = ledger.sample.repeats, len(ledger.sample.hashes)
    if repeats and (not coarse or "set_id" in roles) and not plan.options.drop_duplicates:
        exact = sampled == ledger.sets[USED]
        amount = count(repeats, "set") if exact else f"about {percent(repeats / sampled)} of sets"
        doubts.append(
            f"Exact repeats of another set: {amount}. All were used; "
            "--drop-duplicates leaves them out."
        )
    doubts += [
        f"No row matches --where {key.removeprefix(MATCHES)}."
        for key, total in counts.items()
        if key.startswith(MATCHES) and not total
    ]
    return doubts


def _notes(ledger: Ledger, plan: Plan) -> list[str]:
    counts, notes = ledger.evidence.counts, list[str]()
    for (_, column), evidence in ledger.evidence.date_orders.items():
        notes += [note for note in evidence.note(column) if note not in notes]
    if counts[OTHER_YEAR]:
        column = plan.sets[0].recipe.roles.columns.get("year", "year")
        notes.append(
            f"Years come from the dates, and differ from {column!r} in "
            f"{count(counts[OTHER_YEAR], 'row')}; --col year=NAME takes them from a column."
        )
    if counts[FILLED_DEPTHS]:
        notes.append(f"Filled {count(counts[FILLED_DEPTHS], 'depth')} from the bathymetry.")
    if (blanks := ledger.evidence.blank_catches.total()) and plan.options.blank_catch == "zero":
        notes.append(f"Took {count(blanks, 'blank catch', 'blank catches')} as zero.")
    if counts[UNKNOWN_CATCHES]:
        notes.append(f"The catch is unknown, not zero, in {count(counts[UNKNOWN_CATCHES], 'set')}.")
    dropped = {reason[-6:] for _, reason in ledger.rows}
    if idle := [quarter for quarter in plan.options.drop_quarters if quarter not in dropped]:
        notes.append(f"There were no sets to drop in {listing(idle)}.")
    return notes

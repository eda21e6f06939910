"""``spatialfish simulate``."""

from typing import Annotated, Any

from spatialfish.cli.options.common import Output, Seed
from spatialfish.cli.options.declare import grouped, option
from spatialfish.cli.options.parse import numbers, pairs
from spatialfish.cli.terminal import print_table, say, say_result
from spatialfish.errors import InputError, require_choice


@grouped
def command(
    *,
    scenario: Annotated[
        list[str] | None,
        option(
            "NAME",
            "random, targeting, avoidance, closure, drift, falling-effort, shrinking-range, "
            "weak-vessels-leaving or decline. Repeat it to combine them.",
        ),
    ] = None,
    years: Annotated[int | None, option(None, "Years of fishing.  [default: 12]")] = None,
    sets_per_year: Annotated[int | None, option(None, "[default: 1500]")] = None,
    vessels: Annotated[int | None, option(None, "[default: 40]")] = None,
    centre: Annotated[
        str | None, option("LON,LAT", "Middle of the ground.  [default: Hecate Strait]")
    ] = None,
    setting: Annotated[
        list[str] | None, option("NAME=VALUE", "Any other setting, such as attraction=0.25.")
    ] = None,
    seed: Seed = None,
    output: Output,
) -> None:
    """Make a fishery whose truth is known.

    It prints the sets. With --out it prints the truth, and writes every table and a project.toml
    that is ready for `spatialfish run`.

    Tables: sets, truth, landings, domain, parameters, vessels.
    """
    from spatialfish.project.folder import staged
    from spatialfish.project.simulated import refuse_other_data, write_fishery
    from spatialfish.simulate.fishery import simulate_fishery
    from spatialfish.simulate.fishery.settings import FisherySettings

    named = {"years": years, "sets_per_year": sets_per_year, "vessels": vessels, "seed": seed}
    given: dict[str, Any] = pairs("--setting", setting)
    for name in given:
        require_choice("setting", name, FisherySettings.model_fields)
    given |= {name: value for name, value in named.items() if value is not None}
    if centre := centre or given.get("centre"):
        given["centre"] = numbers("--centre", centre)
        if len(given["centre"]) != 2:
            raise InputError(f"--centre {centre!r} is not a position.", "Write it as LON,LAT.")
    fishery = simulate_fishery(scenario=scenario or (), **given)
    table = output.table or ("truth" if output.out else "sets")
    require_choice("table", table, fishery.tables)
    if output.out:
        refuse_other_data(output.out, fishery.tables)
        with staged(output.out) as folder:
            write_fishery(fishery, folder)
    print_table(fishery.tables[table])
    say_result(fishery)
    if output.out:
        say(f"The fishery is in {output.out}.")

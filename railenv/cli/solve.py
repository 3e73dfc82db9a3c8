"""`railenv solve`."""

import json
import sys
from pathlib import Path

import click

import railenv
from railenv.cli.compiling import announce_compilation
from railenv.cli.options import json_option, parse_settings, seed_option, settings_option
from railenv.files.atomic import require_free_folder
from railenv.files.plan_folder import KIND, summarise
from railenv.interrupts import ignoring_ctrl_c
from railenv.solving.solve import DEFAULT_METHOD
from railenv.words import describe_result

_MOST_ROWS = 24


@click.command()
@click.argument("case")
@click.option(
    "--block",
    "blocks",
    nargs=4,
    multiple=True,
    metavar="FROM TO START END",
    help="Close the track between two stations. Repeat it for several blockages.",
)
@click.option(
    "--method",
    default=DEFAULT_METHOD,
    show_default=True,
    help="assisted, policy, search, rule, exact, full or a plug-in.",
)
@click.option(
    "--time-limit", type=float, metavar="SECONDS", help="[default: assisted 5, exact and full 300, others 60]"
)
@click.option(
    "--objective",
    type=click.Choice(["operator"]),
    default="operator",
    expose_value=False,
    help="What to minimise.",
)
@click.option(
    "--solver", default="highs", show_default=True, help="Any MILP solver that Pyomo finds, such as scip."
)
@click.option(
    "--start", help="The first plan of `exact`: none, rule, search or policy.  [default: the best at hand]"
)
@click.option(
    "--policy", type=click.Path(path_type=Path), help="A trained policy: its folder or either of its files."
)
@seed_option
@settings_option
@click.option(
    "--out", type=click.Path(path_type=Path), metavar="DIR", help="Write the plan files and the diagram here."
)
@json_option
def solve(
    case: str,
    blocks: tuple[tuple[str, str, str, str], ...],
    method: str,
    time_limit: float | None,
    solver: str,
    start: str | None,
    policy: Path | None,
    seed: int,
    settings: tuple[str, ...],
    out: Path | None,
    as_json: bool,
) -> None:
    """Reschedule CASE around blocked tracks.

    CASE is a built-in name (nl-southeast, tiny) or a case folder. Ctrl-C gives the best plan so far.
    """
    blockages = [railenv.Blockage(*block) for block in blocks]
    scenario = railenv.Scenario(railenv.load_case(case), blockages, parse_settings(settings))
    if out is not None:
        require_free_folder(out, KIND)
    with announce_compilation():
        result = railenv.solve(
            scenario, method, time_limit, solver=solver, start=start, policy=policy, seed=seed
        )
    click.echo(json.dumps(summarise(result)) if as_json else describe_result(result, _MOST_ROWS))
    if out is not None:
        with ignoring_ctrl_c():
            railenv.save_result(result, out)
        click.echo(f"Written to {out}", err=True)
    if result.plan is None:
        sys.exit(1)

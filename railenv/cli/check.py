"""`railenv check`."""

import json
import sys
from pathlib import Path

import click

import railenv
from railenv.checker import cost_of
from railenv.checker.seat_cost import seat_cost
from railenv.cli.options import json_option
from railenv.files.runs_table import WrongRuns


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@json_option
def check(folder: Path, as_json: bool) -> None:
    """Check the plan saved in DIR against the rules.

    Exits with 0 if it is valid, and with 1 and each violation if it is not.
    """
    cost = None
    try:
        scenario, plan = railenv.load_plan(folder)
    except WrongRuns as error:
        violations = [str(error)]
    else:
        violations = (
            [f"{folder} holds no plan"] if plan is None else list(map(str, railenv.check(scenario, plan)))
        )
        if plan is not None and not violations:
            cost = cost_of(scenario, plan)
            cost = (
                cost
                if plan.journeys is None
                else cost._replace(objective=seat_cost(scenario, plan).objective)
            )
    if as_json:
        click.echo(
            json.dumps({"valid": not violations, "violations": violations} | (cost._asdict() if cost else {}))
        )
    elif cost:
        click.echo(
            f"Valid. Operator cost {cost.operator_cost:,.0f} min, objective {cost.objective:,.0f} min."
        )
    else:
        click.echo(
            "\n".join([*violations, f"Not valid: {len(violations)} violation{'s' * (len(violations) > 1)}."])
        )
    if violations:
        sys.exit(1)

"""Options that several commands share."""

from collections.abc import Sequence

import click

from railenv.errors import InputError

settings_option = click.option(
    "--set", "settings", multiple=True, metavar="KEY=VALUE", help="Override one of the case's settings."
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON, for machines.")
solver_option = click.option(
    "--solver", default="highs", show_default=True, help="Any MILP solver that Pyomo finds, such as scip."
)
seed_option = click.option(
    "--seed", type=click.IntRange(min=0), default=0, show_default=True, help="Fixes all chance."
)


def parse_settings(assignments: Sequence[str]) -> dict[str, str]:
    settings = {}
    for assignment in assignments:
        key, equals, value = assignment.partition("=")
        if not equals:
            raise InputError(f"--set takes KEY=VALUE, not {assignment!r}")
        settings[key.strip()] = value.strip()
    return settings

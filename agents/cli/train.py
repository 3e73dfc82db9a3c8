"""`railenv train`."""

import json
from pathlib import Path

import click

from agents.training.config import load_config
from railenv.cli.compiling import announce_compilation
from railenv.cli.options import json_option


@click.command()
@click.argument("config", type=click.Path(path_type=Path))
@click.option(
    "--out", type=click.Path(path_type=Path), metavar="DIR", help="[default: runs/ and the config's name]"
)
@json_option
def train(config: Path, out: Path | None, as_json: bool) -> None:
    """Train a policy on generated disruptions, as the TOML file CONFIG says."""
    settings, out = load_config(config), out or Path("runs", config.stem)
    from agents.training import run

    def report(steps: int, score: float) -> None:
        click.echo(f"{steps:>9,} steps: {score:.3f} times the cost of rule", err=True)

    with announce_compilation():
        record = run.train(settings, out, report)
    if as_json:
        click.echo(json.dumps(record))
    else:
        click.echo(
            f"The policy in {out} costs {record['validation']:.3f} times as much as rule on validation "
            f"scenarios; random valid actions cost {record['validation_at_random']:.1f} times as much."
        )

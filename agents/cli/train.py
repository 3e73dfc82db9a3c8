"""`railenv train`."""

import json
from pathlib import Path

import click

from agents.cli.options import long_run_options, progress_bars
from agents.tracking import Mode, track
from agents.training.config import TrainConfig, load_config
from agents.training.synthetic import networks_of
from agents.workers import start_workers
from railenv.cli.compiling import announce_compilation
from railenv.cli.options import json_option
from railenv.files.atomic import claim_folder


@click.command()
@click.argument("config", type=click.Path(path_type=Path), required=False)
@click.option(
    "--out", type=click.Path(path_type=Path), metavar="DIR", help="[default: runs/ and the config's name]"
)
@click.option("--resume", is_flag=True, help="Go on from the last checkpoint in DIR.")
@click.option(
    "--labels",
    type=click.Path(path_type=Path, file_okay=False, writable=True),
    help="A cache of labels that runs can share.  [default: DIR/labels]",
)
@long_run_options
@json_option
def train(
    config: Path | None,
    out: Path | None,
    resume: bool,
    labels: Path | None,
    workers: int | None,
    ray: str | None,
    wandb: Mode,
    as_json: bool,
) -> None:
    """Train a policy on generated disruptions: imitation of good plans, then MaskablePPO.

    CONFIG is a TOML file; without one, the defaults train on nl-southeast for a few minutes.
    """
    settings = load_config(config) if config else TrainConfig()
    out, cases = out or Path("runs", config.stem if config else "default"), networks_of(settings)
    claim = settings.by_dotted_key() | {"cases": [case.fingerprint for case in cases]}
    claim_folder(out, "training run", claim, resume)

    from agents.search import compile_search
    from agents.training.run import Training
    from railenv.envs.decisions import compile_decisions

    with announce_compilation():
        compile_decisions()
        compile_search()
    with (
        start_workers(workers, ray) as pool,
        track(wandb, out, "train", settings.model_dump()) as tracker,
        progress_bars() as report,
    ):
        record = Training(settings, cases, out, pool, tracker, report).run(labels or out / "labels")
    if as_json:
        click.echo(json.dumps(record))
    else:
        click.echo(
            f"The policy in {out} costs {record['validation']:.3f} times as much as rule on validation "
            f"scenarios; random valid actions cost {record['validation_at_random']:.1f} times as much."
        )

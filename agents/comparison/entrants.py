"""The methods that take part, as the command line names them."""

import math
from pathlib import Path
from typing import NamedTuple

from agents.policy import load_policy
from railenv.errors import InputError
from railenv.solving.attempt import Options
from railenv.solving.plugins import load_method

ORACLE = "oracle"


class Entrant(NamedTuple):
    """`NAME[:START or POLICY][@SECONDS]`, such as `exact:none@30` or `policy:runs/quick`."""

    label: str
    method: str
    time_limit: float
    options: Options
    weights: str  # the policy's checksum, so that results of another policy are never reused


def parse_entrants(text: str, time_limit: float, solver: str, seed: int) -> list[Entrant]:
    """Also loads each method and policy, so that a mistake shows before any work starts."""
    entrants = [
        _entrant(label, time_limit, solver, seed)
        for label in dict.fromkeys(map(str.strip, text.split(",")))
        if label
    ]
    if all(entrant.method == ORACLE for entrant in entrants):
        raise InputError("--methods needs at least one method other than oracle, as in rule,search")
    return entrants


def _entrant(label: str, time_limit: float, solver: str, seed: int) -> Entrant:
    name, at, seconds = label.rpartition("@")
    try:
        name, time_limit = (name, float(seconds)) if at else (label, time_limit)
    except ValueError:
        name = label
    if not 0 < time_limit < math.inf:
        raise InputError(f"{label}: the time limit must be a number of seconds above 0")
    method, _, argument = name.partition(":")
    start, policy = None, None
    if method == "exact" and argument:
        start, _, argument = argument.partition(":")
    if argument:
        policy = Path(argument).resolve()
    learned = policy or start == "policy" or method in ("policy", "assisted")
    options = Options(solver, start, policy, seed)
    weights = load_policy(policy).record["sha256"] if learned else ""
    load_method("exact" if method == ORACLE else method)(options)
    return Entrant(label, method, time_limit, options, weights)

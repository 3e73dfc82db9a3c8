"""The methods that take part, as the command line names them."""

import math
import re
from pathlib import Path
from typing import Any, NamedTuple

from agents.policy import load_policy
from railenv.errors import InputError
from railenv.solving.attempt import Options
from railenv.solving.plugins import load_method

ORACLE = "oracle"

_UNFOLDING = re.compile(r"(.*?)(?:\+(combined|sequential))?(?:\+stage(\d+))?", re.DOTALL)


class Entrant(NamedTuple):
    """`NAME[:START or POLICY][+APPROACH][+stageMINUTES][@SECONDS]`, such as `exact:none@30`."""

    label: str
    method: str
    time_limit: float
    options: Options
    weights: str  # the policy's checksum, so that results of another policy are never reused
    unfolding: dict[str, Any]  # further arguments of `solve`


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
    parts = _UNFOLDING.fullmatch(name)
    assert parts is not None
    unfolding = {"replan": parts[2], "stage_minutes": parts[3] and int(parts[3])}
    unfolding = {key: value for key, value in unfolding.items() if value is not None}
    method, _, argument = parts[1].partition(":")
    if method == ORACLE and unfolding:
        raise InputError(f"{label}: the oracle knows everything at once")
    start, policy = None, None
    if method == "exact" and argument:
        start, _, argument = argument.partition(":")
    if argument:
        policy = Path(argument).resolve()
    learned = policy or start == "policy" or method in ("policy", "assisted")
    options = Options(solver, start, policy, seed)
    weights = load_policy(policy).record["sha256"] if learned else ""
    load_method("exact" if method == ORACLE else method)(options)
    return Entrant(label, method, time_limit, options, weights, unfolding)

"""All of a case's solver arrays, built once and shared by its scenarios."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

from railenv.model.case import Case
from railenv.model.settings import Settings
from railenv.model.timetable import Timetable
from railenv.network.events import Network, build_network
from railenv.network.resources import Fleets, Resources, build_fleets, build_resources
from railenv.network.stretches import Stretches, build_stretches


class Railway(NamedTuple):
    net: Network
    resources: Resources
    fleets: Fleets
    stretches: Stretches


_built: WeakKeyDictionary[Timetable, tuple[Settings, Railway]] = WeakKeyDictionary()


def railway_of(case: Case) -> Railway:
    known = _built.get(case.timetable)
    if known is None or known[0] != case.settings:
        net = build_network(case)
        known = (
            case.settings,
            Railway(net, build_resources(case, net), build_fleets(case, net), build_stretches(case, net)),
        )
        _built[case.timetable] = known
    return known[1]

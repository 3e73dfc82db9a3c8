"""The MILP for a scope."""

from optim.rescheduling import trains
from optim.rescheduling.scope import Scope
from optim.rescheduling.tracks import Stations, all_run_pairs, headways
from optim.rescheduling.variables import Variables
from optim.rescheduling.windows import Clock, Windows
from railenv.dispatch.state import Schedule


def build_model(
    scope: Scope, clock: Clock, windows: Windows, best: Schedule | None, up_front: bool
) -> Variables:
    """With `up_front`, every conflict row is there, as in the paper; otherwise those that the scope lists."""
    v = Variables(scope, clock, windows, best)
    trains.running_times(v)
    trains.dwell_times(v)
    trains.blockages(v)
    trains.turn_times(v)
    if scope.fixed is None:
        trains.unit_flow(v)
        trains.unit_stock(v)
        trains.forced_delays(v)
    stations = Stations(v)
    if up_front:
        headways(v, all_run_pairs(v))
        stations.track_assignment()
    else:
        headways(v, sorted(scope.headways))
        stations.added_stops(sorted(scope.stops))
        stations.capacity(sorted(scope.crowds, key=lambda crowd: sorted(crowd.stays)))
    trains.objective(v)
    return v

"""A valid plan's figures under the objective that it was made for."""

from railenv.checker import Cost, cost_of
from railenv.checker.seat_cost import seat_cost
from railenv.model.plan import Plan
from railenv.model.scenario import Scenario


def cost_as_minimised(scenario: Scenario, plan: Plan, for_passengers: bool = False) -> Cost:
    cost = cost_of(scenario, plan)
    if plan.journeys is not None:
        return cost._replace(objective=seat_cost(scenario, plan).objective)
    if plan.gates is not None:
        from railenv.crowds.figures import metro_objective
        from railenv.crowds.flows import Setting

        return cost._replace(objective=metro_objective(Setting.of(scenario), plan))
    if for_passengers:
        from railenv.passengers.assignment import assign
        from railenv.passengers.travellers import travellers_of

        return cost._replace(objective=assign(travellers_of(scenario), plan).minutes)
    return cost

"""The overloads that last, because protection leaves them."""

from combiner_designer.model.errors import InputError
from combiner_designer.model.plant import Plant
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.protection.settling import settle
from combiner_designer.solver.steady_state import solve_waves
from combiner_designer.studies.ratings.margins import OVERLOAD_SHARE, list_margins


def describe_lasting_overload(plant: Plant) -> str:
    """Return the largest overload that protection leaves in its worst order, or why none can be found; else nothing."""
    try:
        settled = settle(solve_waves(Netlist(plant))).worst
    except InputError as error:
        return str(error)
    if settled.unsettled[0]:
        return "protection does not settle"
    for margin in list_margins(settled.waves):
        if margin.state != "over":
            break
        if settled.read_share_used(margin.part, margin.what, margin.limit)[0] > OVERLOAD_SHARE:
            return str(margin)
    return ""

"""The limits that amplifiers make meaningless, since the channel figures are taken at the exciters before them."""

from combiner_designer.model.formatting import format_vswr
from combiner_designer.model.kinds import Role
from combiner_designer.model.wording import join_truncated
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.channels.limits import parse_limits
from combiner_designer.studies.ratings.margins import list_worst_margins


def list_hidden_limits(waves: Waves) -> dict[str, str]:
    """Return the limits that may be missed behind an amplifier though the figures meet them, each with the reason."""
    amplifiers = waves.netlist.list_paths_with_role(Role.AMPLIFIER)
    if not amplifiers or not waves.frequency_hz.size:
        return {}
    limits = parse_limits(waves.netlist.plant)
    named = join_truncated(amplifiers, 3)
    hidden = {}
    if limits.get("loss", 0) > 0:
        hidden["loss"] = f"The gain of {named} hides any loss; give the least gain as a negative limit"
    if "isolation" in limits and waves.frequency_hz.size > 1:
        hidden["isolation"] = f"It is taken between the exciters, and not between the outputs of {named}"
    if "vswr" in limits:
        margins = list_worst_margins(waves, {(path, "vswr"): limits["vswr"] for path in amplifiers})
        beyond = [f"{margin.part} {format_vswr(margin.value)}" for margin in margins if margin.state == "over"]
        if beyond:
            hidden["vswr"] = f"It is taken at the exciter, and the amplifiers see more: {join_truncated(beyond, 3)}"
    return hidden

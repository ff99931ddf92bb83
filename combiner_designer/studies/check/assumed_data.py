"""Parts whose embedded data a generator made up, and that therefore prove nothing away from the carriers."""

from combiner_designer.model.wording import join_truncated
from combiner_designer.results.verdict import Verdict
from combiner_designer.solver.netlist import Netlist

ASSUMED_DATA_COMMENT = "! Not a measurement: only the impedance at each carrier was given."
"""The first line of such data. Plant files hold it, so it must not change."""


def judge_assumed_data(netlist: Netlist) -> list[Verdict]:
    """Say that the real sidebands are not checked while a tower is known only at its carriers."""
    files = {name for name, text in netlist.plant.embedded.items() if text.lstrip().startswith(ASSUMED_DATA_COMMENT)}
    parts = [path for path, instance in netlist.instances.items() if instance.values.get("file") in files]
    if not parts:
        return []
    detail = (
        f"The impedance of {join_truncated(parts)} is assumed away from the carriers, and the figures over each band "
        "rest on that. Give it a measured file"
    )
    return [Verdict("Real tower's sidebands", "unchecked", detail, tuple(parts))]

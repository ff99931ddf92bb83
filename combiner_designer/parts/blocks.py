"""An instance of one of the plant's own blocks."""

from combiner_designer.model.circuit import Block
from combiner_designer.model.context import PlantContext
from combiner_designer.model.errors import InputError, describe_unknown
from combiner_designer.model.keys import Key, Values
from combiner_designer.model.kinds import Kind, register


def _get_definition(values: Values, plant: PlantContext) -> Block:
    """Return the block that the part names, or raise InputError if the plant has none of that name."""
    if values["block"] not in plant.blocks:
        raise InputError(describe_unknown("block", values["block"], plant.blocks))
    return plant.blocks[values["block"]]


register(
    Kind(
        name="block",
        title="Block",
        family="Blocks",
        summary="A circuit of your own, used as one part.",
        prefix="X",
        pins=lambda values, plant: tuple(_get_definition(values, plant).pins),
        own_keys=(Key("block", None, "The name of the block that it is an instance of.", required=True),),
        build_block=_get_definition,
        block_key="block",
        caption=("block",),
        keywords="subcircuit module group",
    )
)

"""What a fitted filter does to each station of the plant, and what correcting one cavity would gain."""

from dataclasses import dataclass

from combiner_designer.model.plant import Plant
from combiner_designer.studies.channels.analysis import Channel, channel_table
from combiner_designer.studies.fit_filter.plants import put_fitted_filter
from combiner_designer.studies.fit_filter.result import FilterFit


@dataclass(frozen=True)
class StationEffects:
    """The plant's channels with each of three filters, which are by the words for each."""

    channels: dict[str, tuple[Channel, ...]]


def find_station_effects(plant: Plant, part: str, fit: FilterFit, cavity: int | None) -> StationEffects:
    """Solve the plant as it is, with the fitted filter, and with `cavity` corrected: by default the best to turn."""
    if cavity is None:
        cavity = max(fit.cavities, key=lambda each: each.corrected_return_loss_db).number
    fitted = put_fitted_filter(plant, part, fit)
    plants = {
        "before the fit": plant,
        "as measured": fitted,
        f"with cavity {cavity} corrected": fitted.with_value(f"{part}.detune_{cavity}", "0 kHz"),
    }
    return StationEffects({state: channel_table(each).channels for state, each in plants.items()})

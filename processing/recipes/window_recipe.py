"""What the two recipes of Sebastian, Kumar and Schoen share: one 3×3 window, and one model."""

from dataclasses import replace
from typing import Self

import numpy as np
from pydantic import model_validator

from processing.conditioning.chain import Conditioning, Frontend, grid_windows
from processing.conditioning.spatial import CENTRE, Mask, SpatialName, Window
from processing.core.cross_validation import E
from processing.core.trial_data import Dataset
from processing.motor_point.sources.dissertation import EvidenceSettings
from processing.recipes.recipe import Recipe
from protocols.base.errors import GriplineError
from protocols.base.text import listed


class WindowRecipe(Recipe[E]):
    """`centre` names the window's middle sensor. Without it, the array's middle is taken."""

    conditioning: Conditioning = Conditioning()
    centre: str = ""
    evidence: EvidenceSettings = EvidenceSettings()

    @model_validator(mode="after")
    def _chooses_its_own_filter(self) -> Self:
        if self.conditioning.spatial != "none":
            raise ValueError("this kind chooses its own filter, so leave out conditioning.spatial")
        return self

    def window(self, data: Dataset) -> Window:
        windows = grid_windows(data)
        return windows[self.pick_centre(data, [window[CENTRE] for window in windows])]

    def pick_centre(self, data: Dataset, allowed: list[int]) -> int:
        """Which of these sensors to centre on."""
        sensors = data.sensors
        names = [sensors.names[sensor] for sensor in allowed]
        if not self.centre:
            middle = (np.array(sensors.layout.shape) - 1) / 2
            return int(
                np.linalg.norm(np.array(sensors.layout.cells)[allowed] - middle, axis=1).argmin()
            )
        if self.centre not in names:
            raise GriplineError(
                f"The recipe's centre, '{self.centre}', is not a working sensor with room for its "
                f"filters. Name one of: {listed(names)}."
            )
        return names.index(self.centre)

    def spatially(self, data: Dataset, spatial: SpatialName | Mask) -> Frontend:
        settings = self.conditioning.model_copy(update={"spatial": spatial})
        return replace(Frontend.of(settings, data), channels=(self.window(data),))

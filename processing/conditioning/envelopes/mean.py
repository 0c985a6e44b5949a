"""The plain envelope: the average rectified value."""

from typing import Literal

import numpy as np
from pydantic import Field
from scipy.ndimage import uniform_filter1d

from processing.core.arrays import Floats
from protocols.base.toml_files import Table


class MeanEnvelope(Table):
    """The mean over `window_s`, centred on each sample."""

    kind: Literal["mean"] = "mean"
    window_s: float = Field(default=0.1, ge=0, le=10)

    def apply(self, rectified: Floats, rate_hz: float) -> Floats:
        width = 2 * round(self.window_s * rate_hz / 2) + 1
        return np.asarray(uniform_filter1d(rectified, width)) if width > 1 else rectified

"""How heavily a design samples each reach."""

import numpy as np

from geoframe.arrays import Floats
from geoframe.design.fixed import without_census
from geoframe.design.intensity import reach_intensity
from geoframe.design.sample import Design
from geoframe.frame.frame import Frame, river_of


def design_intensity(frame: Frame, design: Design) -> Floats:
    """The intensity of each of the river's reaches. It is 0 on a census reach."""
    river = river_of(frame)
    intensity = reach_intensity(frame, river, design.intensity, design.intensity_classes)
    return without_census(river, intensity, design.census)


def reach_rates(frame: Frame, design: Design) -> Floats:
    """Base sites a year per habitat mile. It is 0 where no random site stands for the habitat."""
    river = river_of(frame)
    by_stratum = np.array([design.rate.get(name, 0.0) for name in river.strata])
    return np.asarray(by_stratum[river.stratum] * design_intensity(frame, design))

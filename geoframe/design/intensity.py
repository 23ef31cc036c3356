"""Each reach's relative chance per mile of being drawn."""

import numpy as np
import pandas as pd

from geoframe.arrays import Floats
from geoframe.errors import InputError, check_columns, listing
from geoframe.frame.frame import Frame
from geoframe.frame.river import River


def reach_intensity(frame: Frame, river: River, column: str | None) -> Floats:
    """The intensity of each of the river's reaches: from a column, or even."""
    if column is None:
        return np.ones(len(river.miles))
    check_columns("The frame", frame.reaches.columns, [column])
    values = frame.reaches[column].iloc[river.row]
    intensity: Floats = pd.to_numeric(values, errors="coerce").to_numpy(float, na_value=np.nan)
    if (bad := ~(np.isfinite(intensity) & (intensity > 0))).any():
        raise InputError(
            f'The frame, reach {listing(river.reach_id[bad])}, column "{column}": found '
            f"{listing(values[bad].unique())}, but an intensity must be a number above 0, or "
            "that habitat could never be drawn. Give it a small one."
        )
    return intensity

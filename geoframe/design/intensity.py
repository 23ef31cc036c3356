"""Each reach's relative chance per mile of being drawn."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from geoframe.arrays import Floats
from geoframe.errors import InputError, check_columns, listing
from geoframe.frame.frame import Frame
from geoframe.io.cells.text import as_text, cell_text
from geoframe.river.river import River


def reach_intensity(
    frame: Frame, river: River, column: str | None, classes: Mapping[str, float] | None = None
) -> Floats:
    """The intensity of each of the river's reaches: from a column, from its classes, or even."""
    if column is None:
        if classes is not None:
            raise InputError("intensity_classes needs intensity, the column that has the classes.")
        return np.ones(len(river.miles))
    if not isinstance(column, str):
        raise InputError(
            f"intensity: found a {type(column).__name__}, but it must name a column. Add the "
            'values to the frame first, as frame.reaches["intensity"] = values.'
        )
    check_columns("The frame", frame.reaches.columns, [column])
    values = frame.reaches[column].iloc[river.row]
    numbers = values if classes is None else class_values(frame, river, column, classes)
    intensity: Floats = pd.to_numeric(numbers, errors="coerce").to_numpy(float, na_value=np.nan)
    if (bad := ~(np.isfinite(intensity) & (intensity > 0))).any():
        remedy = "Give it a small one."
        if classes is None and np.isnan(intensity).all():
            remedy = "If these are classes, give each its number under intensity_classes."
        raise InputError(
            f'The frame, reach {listing(river.reach_id[bad])}, column "{column}": found '
            f"{listing(values[bad].unique())}, but {'an' if classes is None else 'its'} intensity "
            f"must be a number above 0, or that habitat could never be drawn. {remedy}"
        )
    return intensity


def class_values(
    frame: Frame, river: River, column: str, classes: Mapping[str, float]
) -> pd.Series:
    """The number given to the class of each of the river's reaches."""
    check_columns("The frame", frame.reaches.columns, [column])
    names = as_text(frame.reaches[column].iloc[river.row])
    given = {cell_text(name): value for name, value in classes.items()}
    if (unknown := ~names.isin(list(given)).to_numpy()).any():
        raise InputError(
            f'The frame, reach {listing(river.reach_id[unknown])}, column "{column}": found '
            f"{listing(names[unknown].fillna('').unique())}, but the classes that have a number "
            f"are {listing(given, 40)}. Give that class one, or correct the reach."
        )
    return names.map(given)

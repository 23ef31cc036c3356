"""What is known of every segment without walking it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from geoframe.arrays import Floats, Integers
from geoframe.errors import InputError, check_columns, counted, warn
from geoframe.frame.frame import Frame, river_of
from geoframe.lengths import METRES_PER_MILE
from geoframe.river.distances import metres_upstream

_MOST_CLASSES = 20
_MOST_DEVIATIONS = 3.0


def segment_covariates(
    frame: Frame, reach: Integers, middle: Floats, columns: Sequence[str]
) -> tuple[Floats, Floats]:
    """The size of segments' streams, as the log of the miles upstream, and standardized columns.

    Segments are given by their reach and their middle's position. The columns are the size, its
    square, the distance from the mouth, and the frame's own `columns`.
    """
    river = river_of(frame)
    check_columns("The frame", frame.reaches.columns.drop("geometry"), columns)
    size = np.log(metres_upstream(river.network, middle) / METRES_PER_MILE + 0.1)
    natural = [size, _standardized(size) ** 2, river.network.metres_from_mouth(middle)]
    own = [_as_numbers(frame.reaches[name])[river.row[reach]] for name in dict.fromkeys(columns)]
    return size, _standardized(np.column_stack([*natural, *own]))


def _as_numbers(column: pd.Series) -> Floats:
    """Numbers as their ranks, so that neither units nor outliers matter. Classes as flags."""
    if blank := int(column.isna().sum()):
        warn(
            f'covariates: "{column.name}" is empty on {counted(blank, "reach", "reaches")}, which '
            "the prediction takes as average in that respect."
        )
    numbers = pd.to_numeric(column, errors="coerce")
    if numbers.count() == column.count():
        return np.asarray(numbers.astype(float).rank(pct=True).fillna(0.5))
    if column.nunique() > _MOST_CLASSES:
        text = column[numbers.isna()].dropna().iloc[0]
        raise InputError(
            f'covariates: "{column.name}" has text, such as "{text}", and {column.nunique():,} '
            f"different values. Give a column of numbers, or of at most {_MOST_CLASSES} classes."
        )
    return np.asarray(pd.get_dummies(column), dtype=float)


def _standardized(values: Floats) -> Floats:
    spread = values.std(axis=0)
    scores = (values - values.mean(axis=0)) / np.where(spread > 1e-9, spread, np.inf)
    return np.asarray(np.clip(scores, -_MOST_DEVIATIONS, _MOST_DEVIATIONS))

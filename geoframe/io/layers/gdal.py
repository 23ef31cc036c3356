"""Read the features of one layer with GDAL, keeping long integers exact."""

from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import pyogrio
import shapely

_UNUSUAL_SHAPES = (shapely.errors.ShapelyError, NotImplementedError)


def read_with_gdal(dataset: Path, **options: Any) -> pd.DataFrame:
    """Read a layer of one of the `datasets`. Long integers stay exact; curves become lines."""
    try:
        features = pyogrio.read_dataframe(
            dataset,
            use_arrow=True,
            arrow_to_pandas_kwargs={"types_mapper": exact_type},
            **options,
        )
    except _UNUSUAL_SHAPES:
        # Only the slower way turns curves into lines, and reads on past a line of one vertex.
        return pyogrio.read_dataframe(dataset, on_invalid="warn", **options)
    return plain_integers(features)


def read_marked(dataset: Path, marked: np.ndarray, **options: Any) -> pd.DataFrame:
    """Read only the marked features. The others are never all in memory, nor made into shapes."""
    batches, start = [], 0
    with pyogrio.open_arrow(dataset, use_pyarrow=True, **options) as (about, reader):
        for batch in reader:
            batches.append(batch.filter(pa.array(marked[start : start + len(batch)])))
            start += len(batch)
        table = pa.Table.from_batches(batches, reader.schema)
    column = about["geometry_name"] or "wkb_geometry"
    if column not in table.column_names:
        return plain_integers(table.to_pandas(types_mapper=exact_type))
    try:
        shapes = shapely.from_wkb(table[column].to_numpy(zero_copy_only=False))
    except _UNUSUAL_SHAPES:
        return read_with_gdal(dataset, **options)[marked].reset_index(drop=True)
    cells = table.drop_columns(column).to_pandas(types_mapper=exact_type)
    return gpd.GeoDataFrame(plain_integers(cells), geometry=shapes, crs=about["crs"])


def exact_type(arrow_type: pa.DataType) -> Any:
    """The pandas type that keeps an Arrow column's values as they are, where the usual does not."""
    if pa.types.is_string(arrow_type) or pa.types.is_large_string(arrow_type):
        return pd.api.types.pandas_dtype("str")
    return pd.Int64Dtype() if arrow_type == pa.int64() else None


def plain_integers(features: pd.DataFrame) -> pd.DataFrame:
    """Keep the nullable type only for integers that have gaps and are too long for a float."""
    for name in features.columns[features.dtypes == "Int64"]:
        column = features[name]
        if not column.hasnans:
            features[name] = column.astype("int64")
        elif not (column.abs() > 2**53).any():
            features[name] = column.astype(float)
    return features

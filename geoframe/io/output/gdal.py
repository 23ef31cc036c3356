"""Write through GDAL, which does not always say that it has failed."""

import io
import os
import warnings
from pathlib import Path
from typing import Any

import pandas as pd
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from geoframe.errors import InputError
from geoframe.io.cells.text import distinct_names
from geoframe.io.paths import files_of, looks_like_address

_BYTES_OF_A_BLOCK = 4096


def write_with_gdal(table: pd.DataFrame, path: Path, *, driver: str, **options: Any) -> None:
    """Write one layer, with pyogrio's options, and make sure that all of it reached the disk."""
    path = path.absolute()
    if looks_like_address(path):
        raise InputError(f'Cannot write {path.name}: leave "!" and ";" out of a layer\'s name.')
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".* has been truncated to")  # said once, by column
            warnings.filterwarnings("ignore", ".* Setting the Z=2 hint")
            if driver == "GeoJSON":  # by way of memory, since Python reports every failed write
                text = io.BytesIO()
                pyogrio.write_dataframe(table, text, layer=path.stem, driver=driver, **options)
                path.write_bytes(text.getbuffer())
                return
            pyogrio.write_dataframe(table, path, driver=driver, **options)
            for part in files_of(path):
                _check_room(part)
            written = pyogrio.read_info(path, layer=options.get("layer"))
        indexed = written["capabilities"]["fast_spatial_filter"] or not written["geometry_type"]
        if written["features"] != len(table) or (driver == "GPKG" and not indexed):
            raise DataLayerError("not all of it was written")
    except (DataSourceError, DataLayerError) as error:
        raise InputError(
            f"Cannot write {path.name}: {str(error)[-200:].rstrip('.')}. Check that the disk has "
            "room, or choose another format."
        ) from None


def distinct_fields(layer: pd.DataFrame, most_bytes: int = 1000) -> pd.DataFrame:
    """Rename columns that would clash in a format that ignores case, or cuts names short."""
    fields = [name for name, dtype in layer.dtypes.items() if dtype.name != "geometry"]
    return layer.rename(columns=dict(zip(fields, distinct_names(fields, most_bytes), strict=True)))


def _check_room(path: Path) -> None:
    """A file that was cut short cannot grow, and Python says so where GDAL did not."""
    size = path.stat().st_size
    with path.open("ab") as file:
        file.write(bytes(_BYTES_OF_A_BLOCK))
    os.truncate(path, size)

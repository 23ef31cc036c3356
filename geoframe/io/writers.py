"""Write tables and layers. Callers pass a path from `staged` or `replacing`."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd
import pyogrio

from geoframe.io.text import make_room


def write_table(table: pd.DataFrame, path: Path) -> None:
    """Write a table as CSV, unrounded and without its geometry."""
    table = pd.DataFrame(table).drop(columns="geometry", errors="ignore")
    table.to_csv(path, index=False, lineterminator="\n")


def write_geopackage(layers: Mapping[str, pd.DataFrame], path: Path) -> None:
    """Write layers, and tables without geometry, to a new GeoPackage."""
    for name, layer in layers.items():
        pyogrio.write_dataframe(
            make_room(layer.reset_index(drop=True), ["geoframe_fid", "geoframe_geom"]),
            path,
            layer=name,
            driver="GPKG",
            promote_to_multi=False,
            # QGIS releases still in use warn about later versions of the format.
            dataset_options={"VERSION": "1.2"},
            layer_options={"FID": "geoframe_fid", "GEOMETRY_NAME": "geoframe_geom"},
        )

"""The map of spawners or redds per mile."""

import geopandas as gpd
import numpy as np

from geoframe.report.maps import Layer, Map, Symbol

_BREAKS = (2, 5, 15, 40)
_COLOURS = ("#e8c547", "#f28e3c", "#d1425a", "#8b1d83", "#2a0a5e")


def density_map(
    segments: gpd.GeoDataFrame, reaches: gpd.GeoDataFrame, quantity: str, title: str, subtitle: str
) -> Map:
    """Walked segments over the reaches that carry their stratum's average."""
    edges = zip((0, *_BREAKS), _BREAKS, strict=False)
    classes = [f"{low} to {high}" for low, high in edges] + [f"over {_BREAKS[-1]}"]
    fields = {"stratum": "Stratum", "miles": "Miles", "density": "Per mile", "basis": "Basis"}

    def layer(name: str, features: gpd.GeoDataFrame, key: str, size: float) -> Layer:
        density = features["density"].to_numpy()
        labels = np.select(
            [
                features["basis"].isin(["assume_zero", "non_target"]),
                np.isnan(density),
                density == 0,
            ],
            ["assumed zero", "not sampled", "zero"],
            np.array(classes)[np.searchsorted(_BREAKS, density)],
        )
        symbols = [
            *(Symbol(label, colour, size) for label, colour in zip(classes, _COLOURS, strict=True)),
            Symbol("zero", "#5b9bd5", size),
            Symbol("assumed zero", "#444444", size, dashed=True),
            Symbol("not sampled", "#bbbbbb", size),
        ]
        used = [symbol for symbol in symbols if symbol.label in labels]
        return Layer(name, features, labels.tolist(), used, {key: "Id", **fields})

    walked = segments[~segments["basis"].isin(["stratum_average", "not_covered"])]
    return Map(
        title,
        [
            layer(f"Reaches: estimated {quantity} per mile", reaches, "reach_id", 1.5),
            layer(f"Sites: {quantity} per mile", walked, "segment_id", 6),
        ],
        subtitle,
    )

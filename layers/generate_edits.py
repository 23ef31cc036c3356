"""Write edits.csv: one generated edit of each kind for streams.geojson."""

from pathlib import Path

import geopandas as gpd
import pandas as pd
import shapely

import geoframe as gf
from geoframe.io.output.writers import write_table

FOLDER = Path(__file__).parent


def main() -> None:
    frame = gf.read_frame(FOLDER / "streams.geojson", reach_id="reach_id", stratum="stratum")
    segments = gf.split_segments(frame, 1000).to_crs(4326).set_index("reach_id")
    heads = gpd.GeoSeries(shapely.get_point(segments.geometry, -1))
    feet = shapely.multipoints(shapely.get_point(segments.geometry, 0))
    is_top = shapely.distance(heads, feet) > 1e-4
    tops = segments[is_top].nlargest(5, "miles").index
    forked = segments[~is_top & (segments["stratum"] == "tributary")]
    blocked = forked.representative_point().y.idxmin()
    falls = segments.geometry[blocked].interpolate(0.5, normalized=True)
    line = segments.geometry[tops[4]]
    (x0, y0), (x1, y1) = line.interpolate(0.7, normalized=True).coords[0], line.coords[-1]
    extension = shapely.LineString([(x1, y1), (2 * x1 - x0, 2 * y1 - y0)])
    edits = [
        {"action": "remove", "reach_id": tops[0], "reason": "Dry in the spawning season"},
        {"action": "trim", "reach_id": tops[1], "to_mile": 1.5, "reason": "No gravel above"},
        {"action": "change", "reach_id": tops[2], "stratum": "mainstem", "reason": "Floated now"},
        {"action": "change", "reach_id": tops[3], "miles": 2.0, "reason": "Habitat measured"},
        {
            "action": "add",
            "reach_id": "N001",
            "stratum": "tributary",
            "wkt": shapely.to_wkt(extension, rounding_precision=6),
            "reason": "Culvert replaced",
        },
        {
            "action": "barrier",
            "longitude": round(falls.x, 5),
            "latitude": round(falls.y, 5),
            "reason": "Falls",
        },
    ]
    columns = "action reach_id stratum miles from_mile to_mile longitude latitude reason wkt"
    write_table(pd.DataFrame(edits, columns=columns.split()), FOLDER / "edits.csv")


if __name__ == "__main__":
    main()

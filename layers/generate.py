"""Write the generated basin and its field tables here: ``python layers/generate.py``."""

from pathlib import Path

import geopandas as gpd
import numpy as np

import geoframe as gf
from geoframe.frame.frame import river_of
from geoframe.io.output.writers import write_table
from geoframe.plan.file import read_plan
from geoframe.plan.planned_sample import planned_sample
from geoframe.plan.sections import draw, frame
from geoframe.simulation.basin import generate_basin
from geoframe.simulation.crews import survey_season
from geoframe.simulation.fish import clumped_positions

HERE = Path(__file__).parent
SPAWNERS = 2400


def write_geojson(layer: gpd.GeoDataFrame, name: str) -> None:
    """Write a layer as small, plain text."""
    layer.to_crs(4326).to_file(HERE / name, COORDINATE_PRECISION=5, RFC7946="YES")


def main() -> None:
    """Generate the streams, then one season of fish as each plan's crews would find it."""
    rng = np.random.default_rng(7)
    streams = generate_basin(rng, length_km=30)
    write_geojson(streams, "streams.geojson")
    river = river_of(
        gf.read_frame(HERE / "streams.geojson", reach_id="reach_id", stratum="stratum")
    )
    fish = clumped_positions(river, SPAWNERS, 0.55, rng)
    redds = gpd.points_from_xy(*river.lines.xy_at(fish[::2]), crs=river.crs)
    write_geojson(gpd.GeoDataFrame(geometry=redds), "redds.geojson")
    for name in ("grts", "stratified_1998"):
        plan = read_plan(HERE.parent / "sampling" / f"{name}.toml")
        sample = planned_sample(plan.options(frame.Options).read(), plan.options(draw.Options))
        status, visits = survey_season(sample, fish, 2025, np.random.default_rng(2025))
        write_table(status, HERE / f"{name}_status.csv")
        write_table(visits, HERE / f"{name}_visits.csv")


if __name__ == "__main__":
    main()

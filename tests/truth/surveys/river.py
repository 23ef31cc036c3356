"""A generated river, the sample that is drawn on it, and its fish."""

import numpy as np
import pandas as pd

import geoframe as gf
from geoframe.plan.planned_sample import planned_sample
from geoframe.plan.sections import draw
from tests.rivers import layer, line

YEAR = 2025
CENSUS, INDEX_REACH = ["t7-1", "m2"], "t9-0"
WILD = {"lower": 0.5, "middle": 0.75, "upper": 0.9, "lone": 0.25}

# Half of any segment of these holds a whole number of fish, at 20 a mile.
_MILES = [2.4, 4.0, 1.6, 3.6, 3.3, 2.0, 2.2]
_SITES = {
    None: 40,
    "zone": {"mainstem": 16, "tributary": 24},
    "district": {"west": 28, "east": 12},
}
_ADDED, _REMOVED = ["t1-2", "t6-2", "t10-2"], ["t3-3", "t8-3"]


def generate_streams(season, rng):
    """A mainstem with twelve creeks. The lone basin is a census reach and a mile or so above it."""
    rows, x = [], 0.0
    for k in range(12):
        place = {"basin": ["lower", "middle", "upper"][k // 4], "district": ["west", "east"][k > 6]}
        start, x, y = x, x + _MILES[k % 7], 0.0
        main = {"reach_id": f"m{k}", "stream": "Main", "zone": "mainstem", "from_mile": start}
        rows.append(main | place | {"miles": _MILES[k % 7], "line": line((start, 0), (x, 0))})
        for j in range(3 + (k in (3, 8))):
            miles, side = 1.2 if (k, j) == (7, 2) else _MILES[(k + 2 * j + 1) % 7], (-1) ** k
            creek = {"reach_id": f"t{k}-{j}", "stream": f"Creek {k}", "zone": "tributary"}
            shape = line((x, side * y), (x, side * (y + miles)))
            rows.append(creek | place | {"from_mile": y, "miles": miles, "line": shape})
            y += miles
    table = pd.DataFrame(rows)
    table.loc[table["reach_id"].isin(["t7-1", "t7-2"]), "basin"] = "lone"
    table["quality"] = np.where(rng.permutation(len(table)) % 2, "good", "poor")
    dry = rng.random(len(table)) < 0.25 * season.zeros
    dry &= ~table["reach_id"].isin([*CENSUS, INDEX_REACH])
    table["habitat"] = np.where(dry, rng.choice(["assume_zero", "non_target"], len(table)), "wet")
    streams = layer(*table.pop("line"), **table)
    return streams.set_geometry(streams.translate(5e5, 5e6)).set_crs(26910, allow_override=True)


def frame_of(streams, stratum, without=_REMOVED):
    mouth = streams[streams["reach_id"] == "m0"].to_crs(4326).geometry.item().coords[0]
    lines = streams[~streams["reach_id"].isin(without)]
    return gf.read_frame(
        lines, reach_id="reach_id", stratum=stratum, habitat_miles="miles", mouths=[mouth]
    )


def draw_sample(season, streams, frame, folder, seed):
    """The sample as a plan would make it, after any import, adoption and revision."""
    stratum, first = "zone" if season.strata else None, frame
    if season.carried:
        stratum = stratum if season.carried is True else "district"
        first = frame_of(streams, stratum, without=_ADDED)
    kept = {"method": season.method.partition(",")[0]}
    if season.census:
        kept |= {"census": CENSUS, "index": [INDEX_REACH]}
    chances = {"oversample": "60%" if season.reserves else 0, "seed": seed}
    if season.intensity:
        chances |= {"intensity": "quality", "intensity_classes": {"good": 2.5, "poor": 1}}
    options = kept | chances | {"n": _SITES[stratum]}

    if season.imported:
        theirs = stratum if season.imported is True else None if stratum else "district"
        source = frame_of(streams, theirs, without=_ADDED if season.carried else _REMOVED)
        sites = gf.draw(source, _SITES[theirs], **kept, **chances).sites.query("order > 0")
        lon, lat = sites.to_crs(4326).get_coordinates().to_numpy().T
        listed = sites[["site_id", "stratum", "use", "order", "weight"]].assign(lon=lon, lat=lat)
        listed.to_csv(folder / "theirs.csv", index=False)
        imported = kept | {"sites": folder / "theirs.csv"}
        options = options if season.adopted else imported
    if season.adopted:
        if season.imported:
            other = planned_sample(first, draw.Options(**imported))
        else:
            other = gf.draw(frame_of(streams.query("district == 'west'"), None), 12, seed=seed + 1)
        other.save(folder / "other.gpkg", force=True)
        options["adopt"] = folder / "other.gpkg"
    if season.panels:
        options |= {"panels": (1, 3), "nest_panels": season.panels == "nested"}
    sample = planned_sample(first, draw.Options(**options))
    if season.carried:
        sample.save(folder / "earlier.gpkg", force=True)
        sample = planned_sample(frame, draw.Options(carry_over=folder / "earlier.gpkg", seed=seed))
    return sample


def densities(season, reaches, rng, *, even):
    """Fish or redds a mile. If `even`, they differ only between classes whose miles are known."""
    density = 20.0 * np.where(reaches["stratum"] == "mainstem", 3, 1)
    density *= np.where(reaches["post_stratum"].isin(["good", "west"]), 2, 1)
    density *= np.where(reaches["is_census"], 2, 1) * (reaches["habitat"] == "wet")
    if even:
        return density
    # Where the plan names the basins, uneven denials may fall on the richest without harm.
    if season.denials == "uneven" and season.by == "basin":
        density *= np.where(reaches["basin"] == "lower", 2, 1)
    return density * np.where(reaches["quality"] == "good", 1, 0.5) * rng.gamma(1, 1, len(reaches))


def generate_fish(reaches, density, rng, *, even):
    """A row a fish or redd: `reach_id`, `mile`, `wild`, when it `arrives`, and its `stay` in lives.

    If `even` they are evenly spaced, and each is its basin's share of a wild fish.
    """
    expected = (density * reaches["miles"]).to_numpy()
    number = np.round(expected).astype(int) if even else rng.poisson(expected)
    fish = reaches[["basin", "miles"]].loc[reaches.index.repeat(number)].reset_index()
    rank, size = fish.groupby("reach_id").cumcount(), len(fish)
    along = (rank + 0.5) / number.repeat(number) if even else rng.beta(1.5, 1.5, size)
    wild = fish["basin"].map(WILD)
    return fish[["reach_id"]].assign(
        mile=along * fish["miles"],
        wild=wild if even else rng.random(size) < wild,
        arrives=rng.normal(0, 11, size),
        stay=rng.gamma(8, 1 / 8, size),
    )

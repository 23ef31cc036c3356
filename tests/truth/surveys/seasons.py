"""Run a whole generated season, and set what is true beside each number that it reports."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

import geoframe as gf
from geoframe.escapement.file import write_results
from geoframe.escapement.inputs import Inputs
from geoframe.escapement.season import Season, run_season
from geoframe.plan.sections import estimate
from geoframe.steps.estimate import estimate_season
from tests.truth.surveys import crews, files, river


@dataclass
class Generated:
    """A season as it was and as it is handed in. `reaches` has the truth of each."""

    season: object
    design: object
    reaches: pd.DataFrame
    sites: pd.DataFrame
    tables: dict
    options: dict

    def plan(self, folder):
        """Write the tables, and give the plan's ``[estimate]`` for them."""
        options = {"weekly": {}, "output": folder / "results"}
        for key, table in self.tables.items():
            table.to_csv(path := folder / f"{key}.csv", index=False)
            sheet = key.partition("weekly.")[2]
            (options["weekly"] if sheet else options)[sheet or key] = path
        given = {key: value for key, value in self.options.items() if value is not None}
        if self.season.predict == "with an earlier season":
            options["earlier"] = [self._earlier(folder)]
        return estimate.Options(**options, **given)

    def _earlier(self, folder):
        """Last year's results, from other sites and unrelated fish. They change no total."""
        sample = gf.draw(gf.read_sample(self.design).frame, 24, seed=1)
        fish = np.random.default_rng(1).geometric(0.1, len(sample.sites)) - 1
        count = {"live" if self.season.count == "live" else "new_redds": fish}
        visits = sample.sites[["site_id"]].assign(date=f"{river.YEAR - 1}-11-20", **count)
        visits = pd.concat([visits, visits.assign(date=f"{river.YEAR - 1}-11-27")])
        results = gf.estimate_escapement(sample, visits=visits, predict=False)
        write_results(results, path := folder / "last_year.gpkg")
        return path

    def estimate(self, folder):
        """All that the step works out, short of writing it."""
        return run_season(self.design, Inputs(self.plan(folder), {}), None)

    def written(self, folder):
        """The same, as read back from the files that the step writes."""
        estimate_season(self.design, plan := self.plan(folder), None)
        tables = {path.stem: pd.read_csv(path) for path in plan.output.glob("*.csv")}
        return Season(gf.read_results(plan.output), tables)


def generate(season, folder, seed, *, even=True):
    """If `even`, every mile of a class has the same fish, and counts have no chance in them."""
    rng = np.random.default_rng(seed)
    streams = river.generate_streams(season, rng)
    frame = river.frame_of(streams, "zone" if season.strata else None)
    reaches = streams.set_index("reach_id").loc[frame.reaches["reach_id"]]
    reaches["stratum"] = frame.reaches["stratum"].array
    reaches["is_census"] = reaches.index.isin(river.CENSUS) & bool(season.census)
    design = frame if season.survey == "index" else None
    if season.survey.startswith("index"):
        sites = crews.index_surveys(season, reaches, rng)
    else:
        sample = river.draw_sample(season, streams, frame, folder, seed)
        sites = crews.random_sites(season, sample, reaches, rng)
        if season.survey == "draw":
            sample.save(design := folder / "draw.gpkg", force=True)
    reaches["post_stratum"] = _post_strata(season, reaches, sites)
    reaches["covered"] = _covered(season, reaches, sites)

    density = river.densities(season, reaches, rng, even=even)
    adults = river.generate_fish(reaches, density, rng, even=even)
    of_jacks = 20.0 * (density > 0) if even else density / 4
    jacks = river.generate_fish(reaches, of_jacks, rng, even=even)
    reaches["fish"] = adults.groupby("reach_id").size()
    reaches["wild"] = adults.groupby("reach_id")["wild"].sum()
    reaches["jacks"] = jacks.groupby("reach_id").size()
    reaches = reaches.fillna({"fish": 0, "wild": 0, "jacks": 0})
    handed = files.hand_in(season, reaches, sites, adults, jacks, rng, even=even)
    return Generated(season, design, reaches, sites, *handed)


def _post_strata(season, reaches, sites):
    """Each reach's class, or none where its stratum has one with too few sites to stand alone."""
    if not season.post_stratify or not sites["random"].any():
        return ""
    classes = reaches[["stratum", season.post_stratify]].set_axis(["stratum", "label"], axis=1)
    own = sites[sites["random"]].join(classes["label"], on="reach_id")
    found = pd.crosstab([own["stratum"], own["label"]], own["status"]).reindex(
        index=pd.MultiIndex.from_frame(classes.drop_duplicates()),
        columns=["surveyed", "unqualified", *crews.ZEROS],
        fill_value=0,
    )
    stands = found.drop(columns="unqualified").sum(axis=1) >= 2
    stands &= (found["surveyed"] > 0) | (found["unqualified"] == 0)
    return classes["label"].where(classes["stratum"].map(stands.groupby("stratum").all()), "")


def _covered(season, reaches, sites):
    """Nothing stands for a missed census reach, for a stratum whose random sites are all missing,
    or without a frame for an unsurveyed stream.
    """
    if season.survey != "index table":
        usable = sites["status"].isin(["surveyed", *crews.ZEROS]) & (sites["use"] != "census")
        usable &= sites["random"] | (season.survey == "index")
        sampled = reaches["stratum"].isin(sites["stratum"][usable]) | reaches["is_census"]
        return sampled & ~reaches.index.isin(sites["reach_id"][sites["status"] == "inaccessible"])
    status = sites.set_index("reach_id")["status"]
    at_peak = ["surveyed"] + ["unqualified"] * (season.unqualified == "one visit")
    on_stream = status.isin(at_peak).groupby([reaches["stratum"], reaches["stream"]])
    return on_stream.transform("any") | status.isin(crews.ZEROS)


def quantities(season, fish, jacks, wild_share):
    """Every kind of fish that the season reports, by reach, from what was counted."""
    found = {"spawners": fish}
    if season.count != "live":
        found = {"redds": fish, "adults": fish * files.ADULTS_PER_REDD}
    if season.wild:
        adults = found.get("adults", fish)
        share = wild_share if season.wild == "scales" else files.WILD_FRACTION
        found |= {"wild": adults * share, "hatchery": adults * (1 - share)}
    # A list of index surveys has no column for the totals of jacks.
    if season.jacks and not (season.survey.startswith("index") and season.form == "totals"):
        found["jacks"] = jacks
    return found


def true_quantities(made):
    """The fish of each kind in each reach that the survey covers."""
    reaches = made.reaches
    fish, jacks = (reaches[name] * reaches["covered"] for name in ("fish", "jacks"))
    return quantities(made.season, fish, jacks, (reaches["wild"] / reaches["fish"]).fillna(0))


def rolled_up(made, by_reach):
    """Sums of values by reach, under the `level` and `group` of each row of ``roll_ups.csv``."""
    levels = [("stratum",), *files.LEVELS[made.season.by]]
    levels += [("basin",)] * (made.season.wild == "scales")
    sums = {}
    for level in levels:
        group = list(map(" / ".join, made.reaches[list(level)].to_numpy()))
        table = by_reach.groupby(pd.Series(group, made.reaches.index)).sum()
        table.loc["total"] = by_reach.sum()
        sums[" / ".join(level)] = table
    return pd.concat(sums, names=["level", "group"])

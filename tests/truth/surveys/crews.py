"""Where the crews go on the generated river, and what they count there."""

import numpy as np
import pandas as pd

from tests.truth.surveys.river import CENSUS, INDEX_REACH, YEAR

ZEROS = ["assume_zero", "non_target"]
PEAK = pd.Timestamp(YEAR, 12, 11)  # a Thursday, the middle of a statistical week
TAIL_DAYS, ZERO_DAYS = 10, 16
CV = 0.1  # of each multiplier that is given a standard error

_SPREAD_DAYS = 14


def visit_days(even):
    """Days from the peak. An even run is still going at both ends, so that the tails matter."""
    return np.arange(-28, 29, 7) if even else np.arange(-42, 50, 7)


def _bell(days):
    return np.exp(-((days / _SPREAD_DAYS) ** 2) / 2)


def multipliers(season, stratum):
    """The residence time or redd life, and the efficiency, that the plan gives."""
    other = (stratum == "mainstem") & (season.multipliers != "one")
    life = np.where(other, 15, 10) * (1 if season.count == "live" else 2)
    return pd.DataFrame({"life": life, "efficiency": np.where(other, 0.5, 0.8)}, stratum.index)


def random_sites(season, sample, reaches, rng):
    """The evaluated sites, with what became of each. Reserves are called up in order."""
    sites = pd.DataFrame((sample.for_year(YEAR) if season.panels else sample).sites)
    spans = sample.segments.set_index("segment_id")[["from_mile", "miles"]]
    sites = sites.join(spans, on="segment_id").sort_values(["stratum", "order"])
    sites["moved"] = False
    if "alternates" in season.method:
        spare = sample.alternates.query("rank == 2").set_index("site_id")[["segment_id", *spans]]
        sites["moved"] = sites["site_id"].isin(spare.index) & (rng.random(len(sites)) < 0.3)
        sites.loc[sites["moved"], spare.columns] = spare.loc[
            sites["site_id"][sites["moved"]]
        ].values
    sites["drawn_stratum"] = sites.get("drawn_stratum", sites["stratum"])
    sites = _with_outcomes(season, sites, reaches, rng)
    sites["owner"] = np.where(pd.factorize(sites["segment_id"])[0] % 3, "private", "public")
    sites["random"] = sites["use"].isin(["base", "over"])
    sites.loc[~sites["random"], "status"] = "surveyed"
    if season.census == "one missed":
        sites.loc[sites["reach_id"] == CENSUS[-1], "status"] = "inaccessible"
    # The index reach is walked whole, and its redd points are the random sites' there too.
    sites.loc[sites["reach_id"] == INDEX_REACH, "share"] = 1.0
    sites["base"] = (sites["use"] == "base").groupby(sites["stratum"]).transform("sum")
    reached = sites["random"] & (sites["status"] != "denied")
    earlier = reached.groupby(sites["stratum"]).cumsum() - reached
    return sites[(sites["use"] != "over") | (earlier < sites["base"] + 2)].reset_index(drop=True)


def index_surveys(season, reaches, rng):
    """A survey for every reach. A third are index reaches, as are four in each stratum."""
    surveys = reaches[["stratum", "miles"]].reset_index().assign(from_mile=0.0, random=False)
    surveys["site_id"] = surveys["segment_id"] = "S-" + surveys["reach_id"]
    surveys = _with_outcomes(season, surveys, reaches, rng)
    shuffled = surveys.sample(frac=1, random_state=rng)
    rank = shuffled.groupby(["stratum", "status"]).cumcount()
    return surveys.assign(use=((rank < 4) | (rank % 3 == 0)).map({True: "index"})).fillna(
        {"use": "supplemental"}
    )


def _with_outcomes(season, sites, reaches, rng):
    """`status`, and the `share` of its length that is walked. Sites on one segment fare alike."""
    segment, names = pd.factorize(sites["segment_id"])
    access, visits, length = rng.random((3, len(names)))[:, segment]
    own = reaches.loc[sites["reach_id"]].set_axis(sites.index)
    refusals = {False: (0, 0), "uneven": (0.6, 0.05), "a whole basin": (1, 0)}[season.denials]
    # An index survey fills unsurveyed reaches as habitat, so its list has to name the dry ones.
    unknown = (own["habitat"] == "wet") | (not season.survey.startswith("index"))
    status = np.select(
        [
            unknown & (access < np.where(own["basin"] == "lower", *refusals)),
            own["habitat"] != "wet",
            visits < 0.25 * bool(season.unqualified),
        ],
        ["denied", own["habitat"], "unqualified"],
        "surveyed",
    )
    return sites.assign(status=status, share=np.where(length < 0.4 * bool(season.partial), 0.5, 1))


def has_barriers(season):
    return str(season.partial).startswith("barrier")


def fish_met(season, sites, fish):
    """The fish on each site's walk, by `site`.

    Those of a segment with a barrier, or by the rule of 1998 those of its reach, are all below it.
    """
    walked = sites["miles"] * (1 if has_barriers(season) else sites["share"])
    spans = sites[["reach_id", "from_mile"]].assign(to_mile=sites["from_mile"] + walked)
    if season.partial == "barrier by reach":
        spans.loc[sites["share"] < 1, ["from_mile", "to_mile"]] = 0, np.inf
    met = spans.reset_index(names="site").merge(fish.reset_index(names="fish"))
    return met[met["mile"].between(met["from_mile"], met["to_mile"])]


def season_counts(season, sites, fish, actual, rng, *, even):
    """Sites by days: how many are there to be seen, and how many are new since the last visit.

    An even run has the same curve at every site, with just the area that its fish give it.
    `actual` is the factor by which this season's stays differ from the plan's.
    """
    met, days = fish_met(season, sites, fish), visit_days(even)
    life = multipliers(season, sites["stratum"])["life"].to_numpy()
    if even:
        number = np.bincount(met["site"], minlength=len(sites))[:, None]
        height = _bell(days)
        usual = 7 if season.count == "live" else life
        tails = {"days": TAIL_DAYS, "half_residence": life / 2, "zeros": ZERO_DAYS}
        area = np.trapezoid(height, days) + height[0] * tails.get(season.ends, usual)
        area = _SPREAD_DAYS * np.sqrt(2 * np.pi) if season.ends == "gaussian" else area
        return number * height * (life / area)[:, None], number * height / height.sum()
    site = met["site"].to_numpy()
    stay = met["stay"].to_numpy() * (life * actual)[site]
    arrives = (met["arrives"].to_numpy() - life[site] / 2)[:, None]
    present, begun = np.zeros((2, len(sites), len(days)))
    np.add.at(present, site, (arrives <= days) & (days < arrives + stay[:, None]))
    np.add.at(begun, site, arrives <= days)
    return present, np.diff(begun, prepend=0)


def visits_of(season, sites, adults, jacks, rng, *, even):
    """A row for each visit, with the `site`, its `day`, and its counts."""
    days = visit_days(even)
    site, week = np.indices((len(sites), len(days))).reshape(2, -1)
    stated = multipliers(season, sites["stratum"])
    actual = np.ones((2, len(sites)))
    if season.errors and not even:
        actual += CV * rng.normal(size=(2, 2))[:, pd.factorize(stated["life"])[0]]
    visits = pd.DataFrame({"site": site, "day": days[week]})
    seen, covered = stated["efficiency"].to_numpy()[site], np.ones(len(site))
    if season.by_visit == "efficiency":
        # It varies about the plan's, which is its mean over a site's fish in an even run.
        swing = rng.uniform(-0.1, 0.1, (len(sites), len(days)))
        swing -= np.average(swing, axis=1, weights=_bell(days), keepdims=True)
        seen = visits["efficiency"] = seen + swing.ravel()
    if season.by_visit == "coverage":
        covered = np.where(week < len(days) - 1, rng.choice([0.5, 0.8, 1], len(site)), 1)
        # A site that is short by its own row and on every visit too would be asked about.
        covered[(days[week] == 0) & (sites["share"].to_numpy()[site] < 1)] = 1
        visits["coverage"] = covered
    chance = np.minimum(seen * covered * actual[1][site], 1)

    def counted(fish):
        present, new = season_counts(season, sites, fish, actual[0], rng, even=even)
        present = present.ravel()
        return present * chance if even else rng.binomial(present.astype(int), chance), new

    visits["live" if season.count == "live" else "visible_redds"], new = counted(adults)
    if season.count == "new_redds":
        # Redds in a part that was left out are found on the next whole walk.
        whole = covered.reshape(new.shape) == 1
        found = new.cumsum(axis=1) - np.where(whole, 0, new if even else np.floor(new / 2))
        visits["new_redds"] = np.diff(found, prepend=0).ravel().round(12)
    if season.jacks:
        visits["jacks"] = counted(jacks)[0]

    own = sites.iloc[site].set_axis(visits.index)
    few = visits["day"] == 0 if season.unqualified == "one visit" else week < 2
    made = (own["status"] == "surveyed") | ((own["status"] == "unqualified") & few)
    made &= (own["use"] != "supplemental") | (visits["day"] == 0)
    if season.count == "new_redds":
        visits["new_redds"] = visits["new_redds"].mask(own["use"] == "supplemental")
    # A segment that is drawn twice is walked once.
    return visits[made & ~sites["segment_id"].duplicated().to_numpy()[site]]

"""A season's survey from index and supplemental reaches, on a frame or as a table alone."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geoframe.counts.options import VISIT_KEYS
from geoframe.display.units import length
from geoframe.errors import InputError, listing, warn
from geoframe.escapement import options as estimate
from geoframe.escapement.index.neighbours import filling_errors, nearest_surveyed
from geoframe.escapement.index.pieces import land_surveys, stream_key
from geoframe.escapement.index.ratio import expand_peak_counts, ratio_errors
from geoframe.escapement.index.tables import (
    COUNTED_USES,
    peak_visits,
    read_surveys,
    settle_uses,
    walked_shares,
)
from geoframe.escapement.inputs import USED, Inputs
from geoframe.escapement.site_counts import Counts, count_visits, miles_walked, read_redd_life
from geoframe.escapement.survey import (
    Survey,
    Values,
    frame_column,
    frame_labels,
    multiplier_cvs,
    table_labels,
)
from geoframe.escapement.visits import account_visits
from geoframe.escapement.weighing import quietly
from geoframe.frame.frame import Frame, river_of
from geoframe.io.cells.text import as_text, match_key
from geoframe.io.tables.table import MissingColumnsError, Table
from geoframe.river.network import Network

_METHOD = (
    "Index reaches add their totals for the season. Each supplemental reach adds its count in the "
    "peak week, times the jackknife ratio of season totals to peak counts on its stratum's index "
    "reaches (Lestelle and Weller 2002). An unsurveyed reach takes the density of its nearest "
    "surveyed neighbour. The variance is that of the ratio's use alone: it treats the index "
    "reaches as a random sample. The log interval also allows for filled miles to differ from "
    "their neighbours as much as the stratum's surveys differ."
)
_OUTCOMES = {
    "index": f"{USED}: its total for the season",
    "supplemental": f"{USED}: its peak count times the ratio",
    "assume_zero": f"{USED}: assumed zero",
    "neighbour": f"{USED}: unsurveyed, with its neighbour's density",
    "not_covered": "no estimate: miles not covered",
    "excluded": "excluded",
}
_SEGMENT_COLUMNS = ["segment_id", "site_id", "reach_id", "stratum", "from_mile", "to_mile", "miles"]
_SEGMENT_COLUMNS += ["density", "basis", "geometry"]


def survey_from_index(frame: Frame | None, inputs: Inputs) -> Survey:
    """Read the surveys and their counts, expand the supplemental ones, and fill the rest."""
    options = inputs.options
    unusable = ["points", "status", "post_stratify", "barrier_rule", "variance", "stratum_miles"]
    inputs.refuse(unusable, "with index and supplemental surveys")
    columns, from_visits = options.label_columns(), inputs.has("visits") or inputs.has("weekly")
    required = ["site_id", "use", *([] if frame else columns[1:])]
    table = _open_surveys(inputs, required + ([] if from_visits else ["season_total"]))
    inputs.select(table, shared=True)
    table.know("reach_id", frame.reaches["reach_id"] if frame and table.has("reach_id") else ())
    if table.text("jacks").notna().any():
        warn(f'{table.name}: the column "jacks" is not used. Give the jacks in the visits.')
    listed = read_surveys(table, on_frame=frame is not None, with_visits=from_visits)
    surveys = listed[listed["use"] != "excluded"].assign(reason=pd.Series(dtype="str"))
    if frame is None:
        pieces, miles = _as_pieces(surveys), surveys["miles"]
        labels = table_labels(table, listed["stratum"], columns).loc[surveys.index]
    else:
        pieces = _on_frame(table, surveys, frame, options)
        pieces["area"] = river_of(frame).row[pieces["reach"]]
        labels, miles = frame_labels(frame.reaches, columns), frame.reaches["miles"]
        own = pieces.groupby("survey")
        surveys = surveys.assign(stratum=own["stratum"].first(), miles=own["miles"].sum())

    redd_life = read_redd_life(inputs, surveys)
    counts, visits, peaks = None, None, None
    if from_visits:
        strata = surveys.set_index("site_id")["stratum"]
        counts = count_visits(inputs, listed["site_id"], strata, redd_life)
        surveys, visits, peaks = _with_counts(inputs, surveys, counts)
    else:
        inputs.pass_over([*VISIT_KEYS, "peak_date", "peak_days"], "a table of the surveys' totals")
    quantity = counts.quantity if counts else "spawners" if options.count == "live" else "redds"
    network = river_of(frame).network if frame else None
    surveys = settle_uses(surveys.assign(walked=walked_shares(surveys)))
    valued, ratios = _valued(pieces, surveys, network)
    values = {quantity: _values(valued, ratios, miles, labels, counts)}
    if "jacks_total" in surveys:
        jacks = surveys.assign(
            season_total=surveys["jacks_total"],
            peak_count=surveys["jacks_peak"],
            at_least=surveys["jacks_at_least"],
        )
        with quietly():  # their own table's notes say the same
            of_jacks = _valued(pieces, settle_uses(jacks), network)
        values["jacks"] = _values(*of_jacks, miles, labels, counts)
    if peaks is not None:
        ratios.insert(
            1, "peak_date", peaks.dt.strftime("%Y-%m-%d").reindex(ratios["stratum"]).array
        )
    sites = _sites(surveys, valued, quantity)
    outcome = sites["basis"].reindex(listed.index).fillna("excluded").map(_OUTCOMES)
    outcome = outcome + (" (" + surveys["reason"] + ")").reindex(listed.index).fillna("")
    inputs.account_table(table, outcome, listed["site_id"])
    return Survey(
        values,
        counts.year if counts else inputs.options.year,
        sites if frame is None else _as_points(sites, valued),
        sites.reindex(listed.index).assign(**listed[["site_id", "use"]], outcome=outcome),
        [*(counts.methods if counts else []), _METHOD],
        counts,
        visits,
        None if frame is None else valued[_SEGMENT_COLUMNS].assign(use="fixed"),
        None if frame is None else frame.reaches,
        tables={"Index ratios": ratios} | ({} if redd_life is None else {"Redd life": redd_life}),
    )


def _open_surveys(inputs: Inputs, required: list[str]) -> Table:
    """A table given alone is taken for the surveys, so one without `use` may be another kind."""
    try:
        return inputs.table("surveys", required)
    except MissingColumnsError as error:
        if "use" not in error.missing:
            raise
        raise InputError(
            f"{error}\nIt was read as a list of index and supplemental surveys. A table of random "
            "sites needs --stratum-miles, and visits go under --visits, after the draw file."
        ) from None


def _as_pieces(surveys: pd.DataFrame) -> pd.DataFrame:
    pieces = surveys[["stratum", "miles"]].assign(
        stream=stream_key(surveys["stream"]), low=surveys["from_mile"], high=surveys["to_mile"]
    )
    return pieces.reset_index(names="survey").assign(area=np.arange(len(pieces)))


def _on_frame(
    table: Table, surveys: pd.DataFrame, frame: Frame, options: estimate.Options
) -> gpd.GeoDataFrame:
    reaches, river = frame.reaches, river_of(frame)
    streams = pd.DataFrame({"stream": pd.Series(index=range(len(reaches)), dtype="str")})
    if options.stream or "stream" in map(match_key, reaches.columns):
        streams["stream"] = as_text(frame_column(reaches, options.stream or "stream"))
    streams["river_mile"] = np.nan
    if options.river_mile:
        given = frame_column(reaches, options.river_mile)
        streams["river_mile"] = pd.to_numeric(given, errors="coerce").astype(float)
        if (bad := given.notna() & ~(streams["river_mile"] >= 0)).any():
            raise InputError(
                f'The frame, column "{options.river_mile}": found {listing(given[bad].unique())}, '
                "but a river mile must be a number, 0 or more. Correct it."
            )
    return land_surveys(table, surveys, river, streams.iloc[river.row])


def _with_counts(
    inputs: Inputs, surveys: pd.DataFrame, counts: Counts
) -> tuple[pd.DataFrame, pd.DataFrame, pd.Series]:
    """Surveys with their season totals and peak counts, the visits used, and the peak dates."""
    options, visits = inputs.options, counts.visits
    column = "live" if counts.column == "live" else "visible_redds"
    seen = visits.assign(count=visits[column]).dropna(subset="count")
    if counts.sites.empty or (seen.empty and (surveys["use"] == "supplemental").any()):
        raise InputError(
            f'The visits have no counts of "{counts.column if counts.sites.empty else column}" for '
            "these surveys. Enter them, with 0 where the crew looked and saw none."
        )
    at_peak, peaks = peak_visits(seen, surveys, options.peak_date, options.peak_days)
    season = counts.sites.set_index("site_id").reindex(surveys["site_id"]).set_axis(surveys.index)
    surveys = surveys.assign(
        season_total=season[counts.quantity].where(surveys["use"] == "index"),
        reason=season["reason"],
        at_least=surveys["site_id"].map(counts.at_least[counts.quantity]),
        peak_count=surveys["site_id"].map(at_peak.set_index("site_id")["count"]).astype(float),
    )
    if "jacks" in season:
        peak_jacks = at_peak.set_index("site_id")["jacks"]
        surveys["jacks_total"] = season["jacks"].where(surveys["use"] == "index")
        surveys["jacks_peak"] = surveys["site_id"].map(peak_jacks).astype(float)
        surveys["jacks_at_least"] = surveys["site_id"].map(counts.at_least["jacks"])
    has_value = surveys[["season_total", "peak_count"]].notna().any(axis=1)
    walks = counts.walks.reindex(surveys["site_id"].where(has_value))
    surveys["surveyed_miles"] = miles_walked(surveys, surveys["miles"], walks)
    use = (
        visits["site_id"].map(surveys.set_index("site_id")["use"]).astype("str").fillna("excluded")
    )
    has_count = visits[[counts.column, column]].notna().any(axis=1)
    if (stray := has_count & ~use.isin(COUNTED_USES)).any():
        warn(
            f"The visits to {listing(visits['site_id'][stray].unique())} are not used, because the "
            "use is neither index nor supplemental. Correct it if they should count."
        )
    summed = visits["site_id"].isin(surveys["site_id"][surveys["season_total"].notna()])
    outcome = np.select(
        [
            visits.index.isin(at_peak.index),
            summed & visits[counts.column].notna(),
            use.isin(COUNTED_USES),
        ],
        [f"{USED}: the peak count", USED, "not the peak count"],
        "its survey is " + use,
    )
    return surveys, account_visits(inputs, visits, has_count, pd.Series(outcome)), peaks


def _valued(
    pieces: pd.DataFrame, surveys: pd.DataFrame, network: Network | None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Pieces with their `site_id`, `density`, `count` and `basis`; and the strata's ratios."""
    total, ratios = expand_peak_counts(surveys[surveys["basis"].isin(COUNTED_USES)])
    total = total.reindex(surveys.index).mask(surveys["basis"] == "assume_zero", 0.0)
    own = surveys.assign(count=total).reindex(pieces["survey"]).set_axis(pieces.index)
    density = own["count"] / (own["miles"] * own["walked"])
    surveyed = (own["basis"].isin(COUNTED_USES) & density.notna()).to_numpy()
    nearest = nearest_surveyed(pieces, surveyed, network)
    # Where fish were seen but cannot be expanded, the neighbours are the ones that showed none.
    filled = density.isna() & (nearest >= 0) & ~(own["peak_count"] > 0)
    density = density.mask(filled, density.to_numpy()[nearest])
    if "at_least" in own:  # a reach whose visits were cut short holds no less than they found
        density = density.clip(lower=own["at_least"] / (own["miles"] * own["walked"]))
    basis = own["basis"].mask(filled, "neighbour").mask(density.isna(), "not_covered")
    count = density * pieces["miles"]
    if filled.any():
        warn(
            f"{length(pieces['miles'][filled].sum(), ',.1f')} of unsurveyed stream take a "
            "neighbour's density, "
            f"and add {count[filled].sum():,.0f} to the total of {count.sum():,.0f}. The "
            "standard error does not include theirs. List any without habitat as assume_zero."
        )
    if (missed := density.isna()).any():
        warn(
            f"In stratum {listing(pieces['stratum'][missed].unique())}, "
            f"{length(pieces['miles'][missed].sum(), ',.1f')} have no usable count and no "
            "neighbour to go by. They are not covered: their fish are unknown, not zero."
        )
    site = pieces["survey"].where(basis.isin([*COUNTED_USES, "assume_zero"]), -1)
    walked = own["walked"].where(site >= 0, 0.0)
    columns = {"site_id": own["site_id"], "site": site, "density": density, "basis": basis}
    columns["donor"] = np.select([surveyed, filled], [np.arange(len(pieces)), nearest], -1)
    return pieces.assign(**columns, count=count, walked=walked, walked_count=count * walked), ratios


def _values(
    pieces: pd.DataFrame,
    ratios: pd.DataFrame,
    miles: pd.Series,
    labels: pd.DataFrame,
    counts: Counts | None,
) -> Values:
    """Every piece stands for its own miles alone. Only an index reach is counted in full."""
    is_index, own_miles = pieces["basis"] == "index", pieces["miles"] * pieces["density"].notna()
    rows = pd.DataFrame(pieces[["area", "site"]]).assign(
        status="surveyed",
        density=pieces["density"].fillna(0.0),
        weight=own_miles,
        miles=own_miles,
        walked=own_miles * pieces["walked"],
        whole=(pieces["walked"] == 1) & (pieces["basis"] != "supplemental"),
        random=False,
        fixed=is_index,
    )
    gaps = {
        "miles_not_covered": pieces["miles"] - own_miles,
        "miles_filled": own_miles - rows["walked"],
    }
    areas = pd.DataFrame(gaps).groupby(pieces["area"]).sum()
    areas.insert(0, "miles", miles.to_numpy())
    # Other pieces take the index reaches' multipliers, and so their errors, through the ratio.
    cvs, fish = multiplier_cvs(counts, pieces["site_id"]), pieces["count"].where(is_index, 0.0)
    share = fish / fish.groupby(pieces["stratum"]).transform("sum")
    if not cvs.columns.empty:
        mean = cvs.mul(share, axis=0).groupby(pieces["stratum"]).transform("sum")
        cvs = cvs.where(is_index, mean, axis=0)
    labels = labels.reset_index(drop=True)
    part = pd.factorize(labels["stratum"])[0]
    errors = [*ratio_errors(pieces, ratios), *filling_errors(pieces)]
    return Values(rows, areas, labels, part, cvs, errors=errors)


def _sites(surveys: pd.DataFrame, pieces: pd.DataFrame, quantity: str) -> pd.DataFrame:
    own = pieces.groupby("survey")
    count, basis = own["count"].sum(min_count=1), own["basis"].first().reindex(surveys.index)
    status = np.select(
        [basis.isin(COUNTED_USES), basis == "assume_zero", surveys["use"] == "unsurveyed"],
        ["surveyed", "assume_zero", "inaccessible"],
        "unqualified",
    )
    sites = surveys[["site_id", "stratum", "use", "miles", "season_total", "peak_count"]]
    return sites.assign(
        status=status,
        reason=surveys["reason"].mask(surveys["use"] == "unsurveyed", "not surveyed"),
        **{quantity: count},
        density=count / sites["miles"],
        weight=sites["miles"].where(np.isin(status, ["surveyed", "assume_zero"]), 0.0),
        basis=basis,
    )


def _as_points(sites: pd.DataFrame, pieces: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Each site at the middle of its longest piece."""
    longest = pieces.sort_values("miles").drop_duplicates("survey", keep="last")
    longest = longest.set_index("survey").loc[sites.index]
    points = shapely.line_interpolate_point(np.asarray(longest.geometry), 0.5, normalized=True)
    sites = sites.assign(**longest[["reach_id", "segment_id"]])
    return gpd.GeoDataFrame(sites, geometry=points, crs=pieces.crs)

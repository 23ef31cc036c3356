"""The tables that crews hand in, and the plan's options that go with them."""

import numpy as np
import pandas as pd
import shapely

from tests.truth.surveys import crews
from tests.truth.surveys.river import WILD, YEAR

ADULTS_PER_REDD, SCALES, WILD_FRACTION = 2.5, 40, 0.6
KILOMETRES = 1.609344
LEVELS = {False: [], "basin": [("basin",)], "crossed": [("district", "quality")], "owner": []}

_COUNTS = ["live", "jacks", "new_redds", "visible_redds", "spawners", "redds"]
_COUNTS += ["season_total", "peak_count"]


def group_columns(season):
    """The frame's columns that the plan totals by, in the order in which they divide a stratum."""
    named = [column for level in LEVELS[season.by] for column in level]
    return list(dict.fromkeys(["basin"] * (season.wild == "scales") + named))


def hand_in(season, reaches, sites, adults, jacks, rng, *, even):
    """The tables by the key that takes each, and the other options."""
    tables, options = {}, _options(season, reaches)
    visits = crews.visits_of(season, sites, adults, jacks, rng, even=even)
    if season.survey.startswith("index"):
        tables["surveys"] = _surveys(season, reaches, sites, adults, visits)
    elif season.survey == "site table":
        tables |= _site_tables(season, reaches, sites, adults, jacks)
    else:
        tables["status"] = _in_units(season, _status(season, sites))
        if season.other_year:
            last = tables["status"].assign(status="denied", year=YEAR - 1)
            tables["status"] = pd.concat([last, tables["status"].assign(year=YEAR)])
    if season.form == "points":
        tables["points"] = _points(season, reaches, sites, adults)
    elif season.form != "totals":
        tables |= _visit_tables(season, sites, visits)
    tables |= _curve_tables(season, reaches, even)
    if season.wild == "scales":
        share = adults["wild"].groupby(adults["reach_id"].map(reaches["basin"])).mean()
        share = share.reindex(list(WILD)).fillna(pd.Series(WILD))
        wild = np.round(SCALES * share) if even else rng.binomial(SCALES, share)
        scales = pd.DataFrame({"basin": list(WILD), "wild_scales": wild, "scales_read": SCALES})
        tables["wild"] = _among_others(season, scales, {"wild_scales": 1})
    return tables, options


def _options(season, reaches):
    options = {"interval": season.interval, "units": season.units, "by": LEVELS[season.by]}
    options |= {key: getattr(season, key) or None for key in ("post_stratify", "variance")}
    options |= {
        False: {},
        "fraction": {"wild_fraction": WILD_FRACTION},
        "scales": {"wild_by": "basin"},
    }[season.wild]
    options |= {
        "days": {"tail": crews.TAIL_DAYS},
        "half_residence": {"tail": "half_residence"},
        "gaussian": {"curve": "gaussian"},
    }.get(season.ends, {})
    if season.by == "owner":
        options["by"] = "owner"
    if season.partial == "barrier by reach":
        options["barrier_rule"] = "reach"
    if season.survey == "draw":
        options["predict"] = bool(season.predict)
    if season.predict == "with covariates":
        options["covariates"] = ["quality", "from_mile"]
    if season.other_species:
        options["species"] = "coho"
    if season.other_year or season.panels or season.form == "weekly" or season.predict:
        options["year"] = YEAR
    if season.form != "points":
        options["count"] = season.count
    if season.form in ("visits", "weekly"):
        options["same_day"] = {"in parts": "sum", "twice": "mean"}.get(season.records)

    values = {} if season.count == "live" else {"adults_per_redd": ADULTS_PER_REDD}
    if has_curves(season):
        stated = _by_stratum(season, reaches)
        stated = stated.iloc[0].astype(float) if season.multipliers == "one" else stated
        values["observer_efficiency"] = stated["efficiency"]
        if season.multipliers != "table":
            values["residence_days" if season.count == "live" else "redd_life_days"] = stated[
                "life"
            ]
    if season.errors:
        values |= {f"{name}_se": crews.CV * value for name, value in values.items()}
    return options | {
        name: value.to_dict() if isinstance(value, pd.Series) else float(value)
        for name, value in values.items()
    }


def has_curves(season):
    return season.count != "new_redds" and season.form in ("visits", "weekly")


def _by_stratum(season, reaches):
    return crews.multipliers(season, reaches["stratum"]).groupby(reaches["stratum"]).first()


def _curve_tables(season, reaches, even):
    tables = {}
    if season.ends == "zeros":
        ends = crews.visit_days(even)[[0, -1]] + crews.ZERO_DAYS * np.array([-1, 1])
        start, end = _dates(ends)
        tables["zeros"] = pd.DataFrame({"start": [start], "end": end})
    if season.multipliers == "table" and has_curves(season):
        life = _by_stratum(season, reaches)["life"]
        error = crews.CV * life * season.errors
        if season.count == "live":
            table = pd.DataFrame({"residence_days": life, "standard_error": error}).reset_index()
            tables["residence_days"] = _among_others(season, table, {"residence_days": 3})
        else:
            days = pd.concat([life - error, life + error])
            gone = _dates(days.round().to_numpy())
            table = pd.DataFrame({"stratum": days.index, "flagged": crews.PEAK, "gone": gone})
            tables["flagged_redds"] = table
    return tables


def _dates(days):
    return crews.PEAK + pd.to_timedelta(days, unit="D")


def _among_others(season, table, changes=None):
    """The table with rows of another species and of last year, whose numbers differ."""
    changes = changes or {name: table[name].to_numpy() * 3 + 1 for name in _COUNTS if name in table}
    others = [table.assign(species="coho", **({} if "date" in table else {"year": YEAR}))]
    wrong = others[0].assign(**changes)
    if season.other_species:
        others.append(wrong.assign(species="chum"))
    if season.other_year and "date" in table:
        others.append(wrong.assign(date=table["date"] - pd.Timedelta(days=364)))
    elif season.other_year:
        others.append(wrong.assign(year=YEAR - 1))
    unused = ["species"] * (not season.other_species) + ["year"] * (not season.other_year)
    return pd.concat(others[::-1]).drop(columns=unused, errors="ignore")


def _in_units(season, table):
    if season.units == "miles":
        return table
    names = {name: name.replace("miles", "kilometres") for name in ("miles", "surveyed_miles")}
    lengths = {name: table[name] * KILOMETRES for name in names if name in table}
    return table.assign(**lengths).rename(columns=names)


def _status(season, sites):
    """Where there are visits, the crews leave it to them to show that a site did not qualify."""
    status = sites.filter(["site_id", "status", *["owner"] * (season.by == "owner")])
    if season.survey == "draw" and sites["moved"].any():
        status["segment_id"] = sites["segment_id"].where(sites["moved"])
    if season.form in ("visits", "weekly"):
        status = status.replace({"unqualified": "surveyed"})
    short = status["status"].isin(["surveyed", "unqualified"]) & (sites["share"] < 1)
    if season.partial == "in the status" or crews.has_barriers(season):
        status["surveyed_miles"] = (sites["miles"] * sites["share"]).where(short)
    if crews.has_barriers(season):
        status["reason"] = short.map({True: "barrier"})
    return status


def _totals(season, sites, fish):
    number = np.bincount(crews.fish_met(season, sites, fish)["site"], minlength=len(sites))
    return pd.Series(number).where(sites["status"] == "surveyed")


def _site_tables(season, reaches, sites, adults, jacks):
    labels = list(dict.fromkeys(filter(None, [*group_columns(season), season.post_stratify])))
    table = _status(season, sites).join(sites[["stratum", "use", "miles"]])
    table = table.join(sites[["reach_id"]].join(reaches[labels], on="reach_id")[labels])
    if season.form == "totals":
        table["spawners" if season.count == "live" else "redds"] = _totals(season, sites, adults)
        if season.jacks:
            table["jacks"] = _totals(season, sites, jacks)
        table = _among_others(season, table)
    miles = reaches.groupby(["stratum", *labels], as_index=False)["miles"].sum()
    return {"sites": _in_units(season, table), "stratum_miles": _in_units(season, miles)}


def _surveys(season, reaches, sites, adults, visits):
    own = reaches.loc[sites["reach_id"]].set_axis(sites.index)
    idle = {"denied": "unsurveyed"} | dict.fromkeys(crews.ZEROS, "assume_zero")
    table = _status(season, sites).drop(columns="status")
    table["use"] = sites["status"].map(idle).fillna(sites["use"])
    table = table.join(own[["stream", "from_mile"]]).assign(to_mile=own["from_mile"] + own["miles"])
    if season.survey == "index table":
        table = table.join(own[["stratum", *group_columns(season)]])
    if season.form == "totals":
        peak = visits[visits["day"] == 0].set_index("site")
        shares = peak.filter(["efficiency", "coverage"]).prod(axis=1)
        table["peak_count"] = peak["live" if season.count == "live" else "visible_redds"] / shares
        table["season_total"] = _totals(season, sites, adults).where(sites["use"] == "index")
        table = _among_others(season, table)
    return _in_units(season, table)


def _points(season, reaches, sites, adults):
    met = crews.fish_met(season, sites, adults)
    met = met[met["site"].map(sites["status"]) == "surveyed"].drop_duplicates("fish")
    own = reaches.loc[met["reach_id"]]
    along = met["mile"].to_numpy() / own["miles"].to_numpy()
    places = own.geometry.interpolate(along, normalized=True).to_crs(4326)
    lon, lat = shapely.get_coordinates(places.to_numpy()).T
    points = pd.DataFrame({"lon": lon, "lat": lat, "date": _dates(met["arrives"].round().array)})
    if season.records == "in parts":
        # One point stands for up to three redds, but never for some either side of a site's end.
        cuts = np.zeros(len(met), dtype=int)
        for site in sites.itertuples():
            above = met["mile"].to_numpy()[:, None] > site.from_mile + np.array([0, site.miles])
            cuts += (met["reach_id"] == site.reach_id).to_numpy() * above.sum(axis=1)
        clusters = points.groupby([met["reach_id"].array, cuts, np.arange(len(met)) // 3])
        points = clusters.first().assign(n_redds=clusters.size()).reset_index(drop=True)
    if season.records == "twice":
        points["redd_id"] = met["fish"].to_numpy()
        points = pd.concat([points, points.assign(date=points["date"] + pd.Timedelta(days=7))])
    return _among_others(season, points, {"lat": points["lat"].to_numpy() + 1e-5})


def _visit_tables(season, sites, visits):
    own = sites.loc[visits["site"]].set_axis(visits.index)
    counts = [name for name in _COUNTS if name in visits]
    table = visits.drop(columns=["site", "day"]).assign(site_id=own["site_id"])
    table["date"] = _dates(visits["day"])
    if season.survey == "site table":
        # A table knows nothing of segments, so each site on one has the visits as its own.
        twins = sites[["site_id", "segment_id"]]
        table = table.drop(columns="site_id").assign(segment_id=own["segment_id"]).merge(twins)
        own = sites.set_index("site_id").loc[table["site_id"]].set_axis(table.index)
        del table["segment_id"]
    if season.partial == "in the visits":
        table["surveyed_miles"] = own["miles"] * own["share"] * table.get("coverage", 1)
    parts = {"once": [1], "in parts": [0.25, 0.75], "twice": [0.75, 1.25]}[season.records]
    lengths = table.filter(["coverage", "surveyed_miles"]) if season.records == "in parts" else []
    table = pd.concat(
        table.assign(record=number, **{name: table[name] * part for name in [*counts, *lengths]})
        for number, part in enumerate(parts)
    )
    if season.form == "visits":
        if season.floods:
            flooded = table[table["date"] == crews.PEAK].assign(**dict.fromkeys(counts, 0))
            flooded = flooded.assign(date=_dates(3), visibility="none")
            table = pd.concat([table, flooded])
        return {"visits": _among_others(season, table.drop(columns="record"))}
    weeks = table["date"].dt.isocalendar().week.astype(str).replace({"1": "53-1"})
    rows = [name for name in ("site_id", "record", "surveyed_miles") if name in table]
    order, sheets = weeks.iloc[np.argsort(table["date"].to_numpy())].unique(), {}
    for name in counts:
        sheet = table.assign(week=weeks).pivot(index=rows, columns="week", values=name)[order]
        sheet = sheet.reset_index().drop(columns="record")
        sheets[f"weekly.{name}"] = _among_others(season, sheet, dict.fromkeys(order, 7))
    return sheets

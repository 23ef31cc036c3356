"""Which rows of a layer are redds of the season, and which are one redd recorded again."""

import re

import geopandas as gpd
import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from geoframe.arrays import Floats, Integers
from geoframe.counts.selection import Selection, seasons_of, select, species_of
from geoframe.counts.visits import DATES, MARKED_OUT, marked_out, other_columns
from geoframe.errors import InputError, counted, listing, warn
from geoframe.io.cells.text import header_words
from geoframe.io.layers.points import read_points
from geoframe.io.tables.part import Column
from geoframe.io.tables.recoding import is_vouched_for
from geoframe.io.tables.repeats import repeated_rows
from geoframe.io.tables.table import Table, TableSource
from geoframe.river.ground import Ground

_COUNTS = (
    *("redds", "n_redds", "num_redds", "no_redds", "no_of_redds", "number_of_redds"),
    *("redd_count", "redds_count", "new_redds", "total_redds"),
)
_HOW_MANY = "(n|no|num|nbr|number|cnt|count|qty|quantity|tot|total|tally|amount|how_many|new|of)"
_COUNTED = "redd|chinook|coho|chum|sockeye|steelhead"
_LIKE_A_COUNT = rf"^({_HOW_MANY}|{_COUNTED}|_)+$|(^|_)redds($|_)|redd_?(cnt|count|qty)"
_LIKE_AN_ID = r"^(redd|flag|marker)(_?(no|num|number|nbr|name|code|label|id))?$"
_SURELY_AN_ID = ("name", "code", "label", "id")
_NAMES_A_WAYPOINT = r"^(name|label|ident|(waypoint|wpt?|point)(_?(name|id|no))?)$"
_LIKE_A_KIND = (
    r"type|status|confiden|feature|observation|kind|class|categ|(^|_)age$|^(name|sym|desc|cmt)$"
)
_TELLS_NO_RECORD = r"^(objectid|o?fid|oid|date|year|[xyz])$|lon|lat|east|north|utm|_[xy]$"
_NOT_A_REDD = r"carcass\w*|live( fish)?|dead( fish)?|test( ?(dig|redd))?|false( redd)?"
_SAYS_IF_NEW = r"^(is_?)?(new|new_?redd|redd_?new)$"
_SAYS_ITS_AGE = r"^(redd_?)?(age|status|condition)(_?(code|class))?$"
_SEEN_BEFORE = r"old|still.visible|previous\w*( .*)?|repeat|existing|sv|nv"
_A_WAYPOINT = (
    r"(start|begin|end|stop|truck|car|parking|camp|bridge|log ?jam|put.?in|take.?out)\W*\d*"
)
_SAME_REDD_METRES, _USUAL_DRIFT_METRES = 60.0, 15.0
_FEW, _FEW_SLIPS, _MANY = 0.1, 0.03, 8


def open_redds(source: TableSource, what: str) -> Table:
    """Open a layer or a table of redd points."""
    table = read_points(source, what, synonyms={"count": _COUNTS})
    for header in DATES:
        table.recognise("date", [header])
    table.ask(
        "count", [c for c in table.candidates("count", _LIKE_A_COUNT) if _may_count(table, c)]
    )
    if any(part.column("count", "value").copied.any() for part in table.parts):
        raise InputError(
            f'{table.name}: one "{table.headers["count"]}" stands for several points, as a '
            'visit\'s total does. If each point is one redd, give columns = { count = "" }.'
        )
    return table


def _may_count(table: Table, column: Column) -> bool:
    """Whether a column holds numbers of redds, and not only ones or the redds' own numbers."""
    numbers = pd.to_numeric(column.text, errors="coerce")
    if numbers.isna().all() or (numbers == 1).all():
        return False
    words = header_words(column.header)
    may_number = re.fullmatch(_LIKE_AN_ID, words) or words in ("n", "no", "num", "number")
    return not (may_number and _is_a_numbering(table, numbers.dropna()))


def _is_a_numbering(table: Table, numbers: pd.Series) -> bool:
    """Whether numbers go up one by one, as counts do not: row by row, or in any order in a day.

    They may start again each day or on each stream, and a few may be left out.
    """
    if numbers.max() <= 2 or (numbers == 1).mean() > 0.5 or (numbers == 0).sum() > 1:
        return False
    if ((numbers.diff() == 1) | (numbers == 1)).iloc[1:].all():
        return True
    days = table.text("date").str.replace(r"[ T]\d+:.*", "", regex=True).fillna("")
    for run in (pd.Series("", index=days.index), days):
        records = pd.DataFrame({"run": run, "number": numbers}).dropna().sort_values("number")
        step = records.groupby("run")["number"].diff()
        follows = (step == 1) | (step.isna() & (records["number"] == 1))
        if len(step) >= _MANY and follows.mean() >= 0.75 and (step == 0).mean() <= _FEW_SLIPS:
            return True
    return False


def choose_redds(
    table: Table, species: str | None, year: int | None, *, pool_years: bool
) -> Selection:
    """Keep the records of one species and season, each once."""
    slipped = _slipped_season(table)
    dates = None if slipped is not None and year in (None, slipped) else "date"
    chosen = select(table, species=species, year=year, dates=dates, several=("year",) * pool_years)
    table.keep(~marked_out(table), MARKED_OUT)
    _ask_about_kinds(table)
    _drop_resent(table)
    return chosen if dates else Selection(chosen.species, slipped)


def _slipped_season(table: Table) -> int | None:
    """The layer's one season, if a few records of its days after New Year have the old year."""
    if not table.has("date") or seasons_of(table, None).notna().any():
        return None
    seasons, dates = seasons_of(table).dropna(), table.dates("date")
    if seasons.nunique() != 2:
        return None
    main = int(seasons.max())
    early = dates[seasons.index[seasons < main]]
    surveyed = (early + pd.DateOffset(years=1)).isin(dates).all()
    if len(early) > _FEW_SLIPS * len(seasons) or (early.dt.year != main).any() or not surveyed:
        return None
    warn(
        f"{table.place(early.index[0])} is dated {early.iloc[0]:%Y-%m-%d}, a year before its like "
        f"({counted(len(early), 'point')} in all). That was taken as a slip for {main + 1}. If "
        "they are of an earlier season, leave them out with where."
    )
    return main


def _ask_about_kinds(table: Table) -> None:
    """Refuse a layer in which only some points are redds, or are new."""
    pattern = _NOT_A_REDD if table.has("redd_id") else f"{_NOT_A_REDD}|{_SEEN_BEFORE}"
    patterns = dict.fromkeys(other_columns(table, _LIKE_A_KIND), pattern)
    if not table.has("redd_id"):
        patterns |= dict.fromkeys(other_columns(table, _SAYS_IF_NEW), "no?|false|0")
        # Crews age a redd from 1, for new, to 5, for gone.
        patterns |= dict.fromkeys(other_columns(table, _SAYS_ITS_AGE), f"{pattern}|[2-5]")
    for column, not_new in patterns.items():
        header = table.headers[column]
        kinds = pd.Series(table.peek(column).dropna().unique(), dtype="str")
        other = kinds.str.lower().str.fullmatch(not_new)
        if column == "name":  # a GPS holds every waypoint of the day
            says_redd = kinds.str.contains("(?i)redd")
            other |= kinds.str.lower().str.fullmatch(_A_WAYPOINT)
            other |= ~says_redd & kinds.str.fullmatch(r"\D{3,}") & (says_redd.mean() > 0.5)
        if other.any() and not other.all():
            others = ", ".join("'" + kinds[other].head(20).str.replace("'", "''") + "'")
            raise InputError(
                f'{table.name}, column "{header}": found {listing(kinds)}, but every point would '
                f'count as a redd. Choose the redds in the plan, as in where = "[{header}] NOT IN '
                f'({others})", or count them all with codes = '
                f'{{ "{kinds[other].iloc[0]}" = "redd" }}.'
            )


def _drop_resent(table: Table) -> None:
    """Leave out records sent twice. With nothing to tell records apart, they may be two redds."""
    twice = repeated_rows(table.cells, None, table.geometry) & table.geometry.notna()
    if not twice.any():
        return
    once = table.cells[~twice].drop(columns=list(other_columns(table, _TELLS_NO_RECORD)))
    named = any(cells.nunique() == len(once) > 1 for _, cells in once.items())
    timed = table.has("date") and (table.dates("date", times=True) > table.dates("date")).any()
    if named or timed or table.has("count") or table.has("redd_id") or len(table.parts) > 1:
        table.drop_repeats()
    else:
        warn(
            f"{table.place(twice.idxmax())} has the place and values of an earlier point, and "
            f"counts as another redd ({counted(twice.sum(), 'point')} in all). If they were sent "
            "twice, delete them, or give each redd a redd_id."
        )


def each_redd_once(
    table: Table, shapes: gpd.GeoSeries, points: pd.DataFrame, ground: Ground
) -> pd.DataFrame:
    """Join the points that share a season, an id and a place. Crews reuse ids on other streams.

    `shapes` and `points` have a row for each single point, under its row of the table.
    """
    located = points["moved_metres"].notna().to_numpy()
    if not table.has("redd_id"):
        _find_ids(table, shapes[located], ground)
    if not table.has("redd_id"):
        _ask_about_revisits(table)
        return points
    label = _labels(table, "redd_id", points.index)
    rows = np.flatnonzero(located & (label >= 0))
    near = rows[_near_pairs(shapes.iloc[rows], label[rows], ground)]
    links = coo_array((np.ones(len(near)), tuple(near.T)), shape=(len(points),) * 2)
    redd = pd.Series(connected_components(links, directed=False)[1])

    # The record that lies nearest the stream stands for its redd.
    again = redd.iloc[np.argsort(points["moved_metres"].to_numpy(), kind="stable")].duplicated()
    repeats = again.sort_index().to_numpy() | (~located & np.isin(label, label[rows]))
    standing = rows[~repeats[rows]]
    if len(reused := points.index[standing][pd.Index(label[standing]).duplicated()]):
        _ask_about_blank_ids(table, table.text("redd_id")[reused])
        _ask_about_renumbering(table, shapes.iloc[rows], label[rows], ground)
        warn(
            f"{table.name}: the redd id {listing(table.text('redd_id')[reused].unique())} is at "
            f"places over {_SAME_REDD_METRES:g} m apart, which count as different redds."
        )
    return points.assign(
        count=pd.Series(points["count"].array).groupby(redd).transform("max").array,
        position=points["position"].mask(repeats),
        set_aside=points["set_aside"].mask(repeats, "another record of the same redd"),
    )


def _ask_about_renumbering(
    table: Table, shapes: gpd.GeoSeries, label: Integers, ground: Ground
) -> None:
    """One redd's records lie within a GPS's usual drift. Each visit's own 1, 2, 3 do not."""
    if not table.has("date"):
        return
    one, other = _near_pairs(shapes, label, ground).T
    day, places = table.dates("date")[shapes.index].to_numpy(), _in_metres(shapes, ground)
    same = np.linalg.norm(places[one] - places[other], axis=1)[day[one] != day[other]]
    header = table.headers["redd_id"]
    if len(same) < _MANY or np.median(same) <= _USUAL_DRIFT_METRES:
        return
    message = (
        f'{table.name}: points of different days with one "{header}" typically lie '
        f"{np.median(same):.0f} m apart, and would count as one redd. If crews number each "
        f'visit\'s new redds afresh, give columns = {{ redd_id = ["{table.headers["date"]}", '
        f'"{header}"] }} in the plan.'
    )
    if "redd_id" in table.file.columns:
        warn(message)
    else:
        raise InputError(
            f'{message} If an id stays with its redd, give redd_id = "{header}" there.'
        )


def _ask_about_blank_ids(table: Table, reused: pd.Series) -> None:
    """An id at far more places than any other, such as 0 or UNK, stands for none."""
    places = reused.value_counts() + 1
    name, others = places.index[0], max(places.iloc[1:2], default=1)
    if places.iloc[0] > 3 * others and not is_vouched_for(name, table.file.codes):
        raise InputError(
            f'{table.name}: the redd id "{name}" is at {places.iloc[0]:,} places, so redds near '
            "each other would count as one. If it means no id, give codes = { redd_id = "
            f'{{ "{name}" = "" }} }} in the plan. If it is one, give "{name}" = "{name}" there.'
        )


def _ask_about_revisits(table: Table) -> None:
    """A GPS seldom gives one place twice, so places that come again were carried over."""
    if table.has("count") or not table.has("date") or "redd_id" in table.file.columns:
        return
    keys = {"place": table.geometry.to_wkb(), "year": seasons_of(table), "day": table.dates("date")}
    records = pd.DataFrame(keys).dropna().drop_duplicates()
    if not (again := records.duplicated(["place", "year"])).any():
        return
    message = (
        f"{table.place(again.idxmax())} has the very place of a point on another day "
        f"({counted(again.sum(), 'point')} in all), and both would count. If they are one redd, "
        "give each redd a redd_id, or keep the first records with where. If each is a new redd, "
        'give columns = { redd_id = "" } in the plan.'
    )
    if again.mean() > _FEW:  # fewer may be chance, or coordinates that were rounded
        raise InputError(message)
    warn(message)


def _find_ids(table: Table, shapes: gpd.GeoSeries, ground: Ground) -> None:
    """A redd's name or number may start again each day. It is an id if it recurs at its place."""
    columns = other_columns(table, f"{_LIKE_AN_ID}|{_NAMES_A_WAYPOINT}")
    for column in columns if "redd_id" not in table.file.columns else ():
        label = _labels(table, column, shapes.index)
        plain = re.search(_LIKE_AN_ID, column)
        if not plain and len(np.unique(label)) < _FEW * len(label):  # a stream's, or all "REDD"
            continue
        named = shapes[label >= 0]
        near = _near_pairs(named, label[label >= 0], ground)
        if table.has("date"):
            day = table.dates("date")[named.index].dt.day_of_year.to_numpy(float)
            near = near[day[near[:, 0]] != day[near[:, 1]]]
        if len(near) > _FEW * len(shapes) and plain and column.endswith(_SURELY_AN_ID):
            table.recognise("redd_id", [column])
        elif len(near) > _FEW * len(shapes):
            table.recognise("redd_id", doubtful=f"^{column}$")
        elif len(near):
            warn(
                f'{table.place(named.index[near[0, 1]])} has the "{column}" of a point nearby '
                f"({counted(len(near), 'pair')} in all), and both count. If they are one redd, map "
                "that column as redd_id in the plan."
            )


def _labels(table: Table, column: str, rows: pd.Index) -> Integers:
    """A number for each id within its species and season, and -1 where there is no id."""
    names = pd.DataFrame(
        {
            "id": table.text(column).str.casefold(),
            "fish": species_of(table),
            "year": seasons_of(table),
        }
    ).loc[rows]
    return np.asarray(
        np.where(names["id"].isna(), -1, names.groupby(list(names), dropna=False).ngroup())
    )


def _near_pairs(shapes: gpd.GeoSeries, label: Integers, ground: Ground) -> Integers:
    """The pairs of points with one label that are no further apart than a GPS drifts."""
    if shapes.empty:
        return np.zeros((0, 2), int)
    # The label is a third axis, along which different ids are always too far apart.
    places = np.column_stack([_in_metres(shapes, ground), label * 2 * _SAME_REDD_METRES])
    return np.asarray(KDTree(places).query_pairs(_SAME_REDD_METRES, output_type="ndarray"))


def _in_metres(shapes: gpd.GeoSeries, ground: Ground) -> Floats:
    x, y = shapes.to_crs(ground.crs).get_coordinates().to_numpy().T
    return np.asarray(np.column_stack(ground.plane(x, y)) / ground.plane_scale(x[:1], y[:1]))

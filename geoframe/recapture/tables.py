"""Read the fish that were marked and the carcasses that were inspected, and trace each mark."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from geoframe.counts.selection import select
from geoframe.errors import InputError, counted, listing, warn
from geoframe.io.cells.text import NO, YES, header_words, match_key, plain_name
from geoframe.io.layers.points import table_points
from geoframe.io.tables.labels import read_labels
from geoframe.io.tables.table import MissingColumnsError, Table, TableSource, read_table
from geoframe.recapture.lengths import read_lengths
from geoframe.recapture.seasons import read_seasons
from geoframe.recapture.settings import Settings

UNKNOWN = ("unknown", "unk", "u")
SEXES = {"female": "female", "f": "female", "male": "male", "m": "male"}
SITE_HEADERS = ["tagging_site", "mark_site", "tag_site"]

_SYNONYMS = {
    "tag_id": ["tag_number", "tag_no", "tag_num"],
    "batch": ["batch_mark", "batch_id"],
    "count": ["fish_count", "n_fish", "num_fish", "number_of_fish", "quantity"],
    "sex": ["gender"],
    "fork_mm": ["fork_length_mm", "fl_mm"],
    "meps_mm": ["meps_length_mm"],
    "age": ["scale_age"],
    "marking_site": SITE_HEADERS,
}
_HOW_MANY = (
    r"^(n|num|number|total|tally|qty|carcasses)$|^(n|num|number)_(of_)?carcass"
    r"|^((fish|carcass|total|adult|dead|live|tagged|marked)_)?count$"
)
_COLUMNS = (
    *_SYNONYMS,
    *("date", "year", "species", "area", "removed", "earlier_mark", "marked", "tags"),
    *("season", "longitude", "latitude", "lon", "long", "lat", "x", "y", "easting", "northing"),
)
_BETWEEN_MARKS = r"\s*[;+]\s*"
_MAY_TELL_REMOVALS = r"(^|_)(fate|status|disposition|disp|outcome)$"
_GONE = r"^(?:harvest|removed|kept|killed|brood|left.basin|mort|died)"
_MAY_TELL_RECAPTURES = r"recap|punch|^tagged$|tag_(scar|hole|lost|loss)|lost_tag"
_NO_AGES = (0, 99, 999, 9999)
_MOST_FISH = 5_000_000


@dataclass(frozen=True, eq=False)
class Records:
    """Both tables by sheet row, with the `year` of each row and the `count` of fish in it.

    Tagged fish have their `marking_site`, which is empty if there is only one. `marks` has a row
    for each carcass and site whose mark it bore: `row`, `marking_site`, `tag_id` and `batch`.
    """

    tagged: pd.DataFrame
    carcasses: pd.DataFrame
    marks: pd.DataFrame
    tables: tuple[Table, Table]

    @property
    def names(self) -> tuple[str, str]:
        """What messages call the two tables."""
        return self.tables[0].name, self.tables[1].name

    def account(self, outcomes: Sequence[Sequence[pd.DataFrame]]) -> list[str]:
        """Say what became of each table's rows, from the `row` and `left_out` of its studies."""
        notes, known = [], set(map(match_key, _COLUMNS))
        for table, studies in zip(self.tables, outcomes, strict=True):
            rows = pd.concat([pd.DataFrame(columns=["row", "left_out"]), *studies])
            # No reason sorts first, so a row that any study used is used.
            reasons = rows.sort_values("left_out").drop_duplicates("row").set_index("row")
            reasons = reasons["left_out"].reindex(table.rows).fillna("in no study")
            for reason in sorted(set(reasons) - {""}):
                table.keep(reasons != reason, reason)
            unused = [h for column, h in table.headers.items() if match_key(column) not in known]
            ignored = f" Columns not used: {listing(unused, 20)}." if unused else ""
            notes.append(f"{replace(table.account, name=Path(table.name).name)}{ignored}")
        return notes


def read_records(tagged: TableSource, carcasses: TableSource, settings: Settings) -> Records:
    """Read and check both tables, for the species and the year that `settings` choose."""
    first, second = _open_tagged(tagged), _open_carcasses(carcasses)
    select([first, second], species=settings.species, dates=None, several=("year",))
    seasons = read_seasons([first, second], settings.year)
    for column in ("tag_id", "batch", "marking_site"):
        second.know(column, first.text(column))
    _keep_marked(first, seasons[0])
    _ask_about_removals(first)
    released, found = _fish(first, seasons[0][first.rows]), _fish(second, seasons[1])
    _pool_areas([released, found], settings)
    released = _with_sites(released, first, found["area"], settings.pool_sites)
    released["removed"] = first.codes("removed", YES + NO).isin(YES)
    released["earlier_mark"] = first.text("earlier_mark")
    _check_released(first, released)

    found = found.assign(meps_mm=read_lengths(second, "meps_mm"), tags=second.counts("tags"))
    if found["tags"].notna().any():
        first.reject(
            first.counts("tags").fillna(2) != 2,
            "tags",
            "tag loss is measured only where every fish was given two. Leave out the carcasses' "
            'column, with columns = { tags = "" } in the plan.',
        )
        first.check()
    if (points := table_points(second, None)) is not None:
        places = points.to_crs("EPSG:4326")
        found = found.assign(longitude=places.x, latitude=places.y)
    marks, found["left_out"] = _trace(second, found, released, first.name)
    return Records(released, found, marks, (first, second))


def _open(source: TableSource, what: str, needed: list[str], sites: list[str]) -> Table:
    synonyms = _SYNONYMS | {"marking_site": sites}
    return read_table(source, what, needed, synonyms=synonyms, doubtful={"count": _HOW_MANY})


def _open_tagged(source: TableSource) -> Table:
    sites = [*SITE_HEADERS, "site"]
    try:
        return _open(source, "tagged", ["tag_id"], sites)
    except MissingColumnsError as error:
        if error.missing != ("tag_id",):
            raise
        if not (table := _open(source, "tagged", [], sites)).has("batch") and not table.has(
            "count"
        ):
            raise InputError(f'{error} Marks with no number need "batch" or "count".') from None
        return table


def _open_carcasses(source: TableSource) -> Table:
    table = _open(source, "carcasses", [], SITE_HEADERS)
    if not any(map(table.has, ("tag_id", "batch", "marked"))):
        raise InputError(
            f'{table.name} has no column "tag_id" or "marked", nor "batch", so its recaptures '
            "cannot be told. Rename one, or map it under columns in the plan."
        )
    unnamed = table.text("tag_id").isna() & table.text("batch").isna()
    for column in table.candidates("marked", _MAY_TELL_RECAPTURES):
        if (column.text.str.casefold().isin(YES) & unnamed).any():
            table.recognise("marked", doubtful=f"^{plain_name(column.header)}$")
    return table


def _keep_marked(table: Table, season: pd.Series) -> None:
    """A marking crew's sheet may list the fish that it let go with no mark."""
    named = table.text("tag_id").notna() | table.text("batch").notna()
    if named.all():
        return
    marking = [season, table.text("marking_site").fillna("")]
    kept = table.codes("removed", YES + NO).isin(YES)
    said = table.codes("marked", YES + NO)
    table.reject(
        ~named & ~kept & said.isna() & named.groupby(marking).transform("any"),
        "tag_id" if table.has("tag_id") else "batch",
        'other rows have one. Fill it in, or put yes or no under "marked" for whether this fish '
        "was marked.",
    )
    table.keep(named | kept | ~said.isin(NO), "not marked")


def _ask_about_removals(table: Table) -> None:
    """Marks that are gone would count as at large, and raise the estimate."""
    for column in table.candidates("removed", f"{_MAY_TELL_REMOVALS}|{_GONE}"):
        gone = column.text.str.contains(_GONE, case=False)
        if re.search(_GONE, header_words(column.header)):
            gone |= column.text.str.casefold().isin(YES)
        if gone.any():
            raise InputError(
                f'{table.name}, column "{column.header}": {listing(column.text[gone].unique())} '
                f"may mean that {counted(gone.sum(), 'mark')} left before inspection. If so, put "
                'yes for those fish in a column "removed". If not, say so in the plan: '
                'columns = { removed = "" }.'
            )


def _fish(table: Table, season: pd.Series) -> pd.DataFrame:
    """The columns that both tables have."""
    count = table.counts("count", required=table.has("count"))
    fish = pd.DataFrame(
        {
            "year": season,
            "tag_id": table.text("tag_id"),
            "batch": table.text("batch"),
            "count": count.fillna(1),
            "date": table.dates("date"),
            "area": read_labels(table, "area", required=False),
            "sex": table.codes("sex", (*SEXES, *UNKNOWN)).map(SEXES).astype("str"),
            "fork_mm": read_lengths(table, "fork_mm"),
            "age": table.numbers("age", minimum=0),
        }
    )
    if len(table.parts) > 1:
        fish[["input", "input_row"]] = table.origins()
    table.reject(
        fish["age"].isin(_NO_AGES), "age", "no fish is that age. Leave it empty if it was not read."
    )
    table.reject(count % 1 > 0, "count", "it must be a whole number of fish.")
    table.reject(
        fish["tag_id"].notna() & (fish["count"] != 1),
        "count",
        "a row with a tag_id is one fish. Give the others a row of their own.",
    )
    if fish["count"].sum() > _MOST_FISH:
        raise InputError(
            f"{table.name} counts {fish['count'].sum():,.0f} fish, and the most is {_MOST_FISH:,}. "
            "Check the column, or give the counts by class."
        )
    return fish


def _pool_areas(tables: list[pd.DataFrame], settings: Settings) -> None:
    """Count each area in its group. `named_area` keeps the name that the crew gave."""
    areas = sorted({area for fish in tables for area in fish["area"].dropna()})
    if strange := [area for area in settings.pool_areas or {} if area not in areas]:
        raise InputError(f"pool_areas: no fish is in {listing(strange)}. Use {listing(areas, 50)}.")
    for fish in tables:
        fish["named_area"] = fish["area"]
        fish["area"] = fish["area"].replace(dict(settings.pool_areas or {}))


def _with_sites(fish: pd.DataFrame, table: Table, found_in: pd.Series, pool: bool) -> pd.DataFrame:
    """Name each fish's marking site. Pooled sites become the areas of one marking."""
    sites, areas = read_labels(table, "marking_site"), sorted(fish["area"].dropna().unique())
    if pool:
        return fish.assign(area=sites.fillna(fish["area"]), marking_site="")
    if table.has("marking_site") or len(areas) < 2:
        return fish.assign(marking_site=sites.fillna(""))
    if set(areas) <= set(found_in.dropna()):
        warn(
            f"{table.name}: the areas {listing(areas)} are taken as parts of one marking, with one "
            'total. If they are sites one above another, name the column "marking_site".'
        )
        return fish.assign(marking_site="")
    warn(
        f"{table.name}: the areas {listing(areas)} are taken as marking sites, each with its own "
        "total. If one run passes them all, as with nets on two banks, set pool_sites = true."
    )
    table.reject(fish["area"].isna(), "area", "each fish needs its marking site. Fill it in.")
    return fish.assign(marking_site=fish["area"].fillna(""))


def _check_released(table: Table, fish: pd.DataFrame) -> None:
    keys = fish[["year", "marking_site"]].assign(tag=fish["tag_id"].str.casefold())
    table.reject(
        keys["tag"].notna() & keys.duplicated(keep=False),
        "tag_id",
        "another row has that tag too. Keep one row for each fish.",
    )
    batches = fish.groupby(["year", fish["batch"].str.casefold()])["marking_site"]
    table.reject(
        batches.transform("nunique") > 1,
        "batch",
        "another marking site has that batch too. Give each site's batches names of their own.",
    )
    table.reject(
        fish["earlier_mark"].notna()
        & ~fish["earlier_mark"].isin([*fish["marking_site"].unique(), *fish["batch"].unique()]),
        "earlier_mark",
        "it must name the marking site or the batch whose mark the fish already bore, with the "
        "sites not pooled. Leave it empty if there was none.",
    )
    table.check()


def _trace(
    table: Table, found: pd.DataFrame, released: pd.DataFrame, other: str
) -> tuple[pd.DataFrame, np.ndarray]:
    """The marks that the carcasses bore, and why a carcass is left out."""
    found = found.assign(marking_site=table.text("marking_site"))
    if (released["marking_site"] == "").all():
        found["marking_site"] = found["marking_site"].where(found["marking_site"].isna(), "")
    by_tag, by_batch, by_site = (
        _look_up(table, found, released, column, other)
        for column in ("tag_id", "batch", "marking_site")
    )
    said = table.codes("marked", YES + NO + UNKNOWN)
    has_mark = found[["tag_id", "batch", "marking_site"]].notna().any(axis=1) | (found["tags"] > 0)
    marks = pd.concat([by_tag, by_batch, by_site])
    untraced = (has_mark | said.isin(YES)) & ~found.index.isin(marks["row"])
    sites = released[["year", "marking_site"]].drop_duplicates()
    guessed = found.loc[untraced, ["year"]].reset_index().merge(sites)
    tagged_on = released["date"].reindex(by_tag["released_row"]).set_axis(by_tag.index)

    def rows_of(flagged: pd.Series) -> pd.Series:
        return pd.Series(found.index.isin(flagged), found.index)

    for bad, column, reason in (
        (
            rows_of(by_tag["row"][by_tag.duplicated("released_row", keep=False)]),
            "tag_id",
            "another row has that tag too. Keep one row for each fish.",
        ),
        (
            rows_of(by_tag["row"][by_tag.duplicated(["row", "marking_site"])]),
            "tag_id",
            f"those are two fish of one marking in {other}. Correct it.",
        ),
        (
            rows_of(by_batch["row"][by_batch.duplicated(["row", "marking_site"])]),
            "batch",
            "those are two batches of one marking. Keep the first, or give each its marking_site.",
        ),
        (
            rows_of(by_tag["row"][by_tag["released_row"].isin(released.query("removed").index)]),
            "tag_id",
            f"{other} says that this fish was removed. Correct one of the two.",
        ),
        (
            rows_of(by_tag["row"][by_tag["date"] < tagged_on]),
            "date",
            "that is before the fish was tagged. Correct the date or the tag.",
        ),
        (
            rows_of(guessed["row"][guessed.duplicated("row")]),
            "marked",
            'there are several marking sites. Say whose mark it was, under "marking_site".',
        ),
        (has_mark & said.isin(NO), "marked", "this fish has a tag. Correct one of the two."),
        (found["tags"].notna() & ~found["tags"].isin([0, 1, 2]), "tags", "it must be 0, 1 or 2."),
    ):
        table.reject(bad, column, reason)
    table.check()
    if len(found) and has_mark.all() and not table.has("marked"):
        raise InputError(
            f"{table.name}: every carcass has a tag. List the unmarked ones too, with no under "
            '"marked", since a wholly empty row is not read as a fish.'
        )
    marks = pd.concat([marks, guessed]).groupby(["row", "marking_site"])[["tag_id", "batch"]]
    return marks.first().reset_index(), np.where(said.isin(UNKNOWN) & ~has_mark, "mark unknown", "")


def _look_up(
    table: Table, found: pd.DataFrame, released: pd.DataFrame, column: str, other: str
) -> pd.DataFrame:
    """Find each mark that `column` names among the fish released in its year.

    A cell may name several, with ";" or "+" between them. A row comes back for each mark and site.
    """
    known = released.assign(key=released[column].str.casefold()).dropna(subset="key")
    known = known.drop_duplicates(["year", "marking_site", "key"]).reset_index(names="released_row")
    cells = found[column].dropna().str.casefold()
    whole = cells.isin(known["key"])
    keys = pd.concat([cells[whole], cells[~whole].str.split(_BETWEEN_MARKS).explode()])
    named = found.loc[keys.index, ["year", "date"]].assign(key=keys.to_numpy()).reset_index()
    told = {"tag_id": ["tag_id", "batch"], "batch": ["batch"]}.get(column, [])
    marks = named.astype({"key": "str"}).merge(
        known[["year", "key", "released_row", "marking_site", *told]], "left", ["year", "key"]
    )
    strange = marks["released_row"].isna()
    table.reject(
        pd.Series(found.index.isin(marks["row"][strange]), found.index),
        column,
        f"no fish in {other} has that {column.removesuffix('_id')} in that season. Correct it; or "
        'empty it, and put yes or no under "marked" for whether the mark is from this study.',
    )
    return marks[~strange].astype({"released_row": int})

"""Read the fish that were tagged and the carcasses that were inspected, and match them."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from geoframe.errors import InputError, check_positive, counted, listing, warn
from geoframe.io.cells.text import NO, YES, match_key
from geoframe.io.tables.labels import read_labels
from geoframe.io.tables.table import Table, TableSource, read_table
from geoframe.stats.regression import regress

_UNKNOWN = ("unknown", "unk", "u")
_SEXES = {"female": "female", "f": "female", "male": "male", "m": "male"}
_FEWEST_PAIRS = 5
_SHORTEST_MM, _LONGEST_MM = 100, 2000
_IN_MM = f"a length must be in millimetres, from {_SHORTEST_MM} to {_LONGEST_MM}."
_MOST_FORK_PER_MEPS = 1.5
_FORK_TOLERANCE = 0.05
_COLUMNS = (
    "tag_id",
    "date",
    "area",
    "sex",
    "fork_mm",
    "meps_mm",
    "age",
    "removed",
    "marked",
    "tags",
)


@dataclass(frozen=True, eq=False)
class Marks:
    """Both tables by sheet row, and sentences on what was done to them.

    Each has `tag_id`, `date`, `area`, `sex`, `fork_mm`, `age`, `marked` (whether the fish was
    recaptured, or is a recapture) and `left_out` (why it is not counted, or empty). Carcasses also
    have `tags`, and the `tagged_row` of a recapture whose tag was read. Such a fish has the sex
    and length recorded at tagging, so that it is in one class in both tables.
    """

    tagged: pd.DataFrame
    carcasses: pd.DataFrame
    notes: list[str]


def read_marks(
    tagged: TableSource,
    carcasses: TableSource,
    adult_mm: float | None,
    meps_to_fork: tuple[float, float] | None,
) -> Marks:
    """Read and match the tables, convert carcass lengths, and set jacks aside."""
    first, second = read_table(tagged, "tagged", ["tag_id"]), read_table(carcasses, "carcasses")
    marks = _fish(first)
    removed = first.codes("removed", YES + NO).isin(YES)
    first.check()
    found = _carcasses(second, marks, removed, first.name)
    marks["marked"] = marks.index.isin(found["tagged_row"])
    marks["left_out"] = np.where(removed, "removed", "")
    notes = []

    at_tagging = marks.reindex(found["tagged_row"]).set_axis(found.index)
    meps = found.pop("meps_mm")
    _compare_forks(second.name, found["fork_mm"], at_tagging["fork_mm"])
    found["fork_mm"] = at_tagging["fork_mm"].fillna(found["fork_mm"])
    if (meps.notna() & found["fork_mm"].isna()).any():
        intercept, slope, source = (
            _conversion(meps, found["fork_mm"])
            if meps_to_fork is None
            else _given_conversion(meps_to_fork, meps)
        )
        found["fork_mm"] = found["fork_mm"].fillna(intercept + slope * meps)
        notes.append(f"Fork length = {intercept:.1f} + {slope:.4f} × MEPS length, {source}.")
    changed = at_tagging["sex"].notna() & found["sex"].notna() & (at_tagging["sex"] != found["sex"])
    if changed.any():
        warn(
            f"{second.name}: {counted(changed.sum(), 'recapture')} had another sex at tagging. The "
            "sex at tagging is used, but errors in it bias the estimate by sex."
        )
    for column in ("sex", "fork_mm", "age"):
        found[column] = at_tagging[column].fillna(found[column])
        later = found.dropna(subset="tagged_row").set_index("tagged_row")[column]
        marks[column] = marks[column].fillna(later)

    if adult_mm is not None:
        check_length("adult_mm", adult_mm)
        for table, fish in ((first, marks), (second, found)):
            _set_jacks_aside(table.name, fish, adult_mm)
    known = set(map(match_key, _COLUMNS))
    for table, fish in ((first, marks), (second, found)):
        reasons = fish["left_out"][fish["left_out"] != ""].value_counts()
        gone = "".join(f"; {count:,} left out as {why}" for why, count in reasons.items())
        unused = [
            header for column, header in table.headers.items() if match_key(column) not in known
        ]
        ignored = f" Columns not used: {listing(unused, 20)}." if unused else ""
        notes.append(f"{Path(table.name).name}: {counted(len(fish), 'row')}{gone}.{ignored}")
    return Marks(marks, found, notes)


def check_length(name: str, value: object) -> float:
    """Give back an option that must be a fish's length in millimetres."""
    if not _SHORTEST_MM <= (length := check_positive(name, value)) <= _LONGEST_MM:
        raise InputError(f"{name}: found {length:g}, but {_IN_MM}")
    return length


def _fish(table: Table) -> pd.DataFrame:
    """The columns that both tables have."""
    fish = pd.DataFrame(
        {
            "tag_id": table.text("tag_id"),
            "date": table.dates("date"),
            "area": read_labels(table, "area", required=False),
            "sex": table.codes("sex", (*_SEXES, *_UNKNOWN)).map(_SEXES).astype("str"),
            "fork_mm": _lengths(table, "fork_mm"),
            "age": table.numbers("age", minimum=0),
        }
    )
    table.reject(
        fish["tag_id"].notna() & fish["tag_id"].str.casefold().duplicated(keep=False),
        "tag_id",
        "another row has that tag too. Keep one row for each fish.",
    )
    return fish


def _lengths(table: Table, column: str) -> pd.Series:
    length = table.numbers(column)
    table.reject(
        (length < _SHORTEST_MM) | (length > _LONGEST_MM),
        column,
        f"{_IN_MM} Leave it empty if not measured.",
    )
    return length


def _carcasses(table: Table, marks: pd.DataFrame, removed: pd.Series, other: str) -> pd.DataFrame:
    if not (table.has("tag_id") or table.has("marked")):
        raise InputError(
            f'{table.name} has no column "tag_id" or "marked", so its recaptures cannot be told. '
            "Rename one, or map it under columns in the plan."
        )
    found = _fish(table).assign(meps_mm=_lengths(table, "meps_mm"), tags=table.counts("tags"))
    said = table.codes("marked", YES + NO + _UNKNOWN)
    ids = marks["tag_id"].dropna().str.casefold()
    row = found["tag_id"].str.casefold().map(pd.Series(ids.index, ids)).astype("Int64")
    has_tag = found["tag_id"].notna() | (found["tags"] > 0)
    for bad, column, reason in (
        (
            found["tag_id"].notna() & row.isna(),
            "tag_id",
            f"no fish in {other} has that tag. Correct it; or empty it, and put yes or no under "
            '"marked" for whether the mark is from this study.',
        ),
        (
            row.isin(removed.index[removed]),
            "tag_id",
            f"{other} says that this fish was removed. Correct one of the two.",
        ),
        (
            found["date"] < marks["date"].reindex(row).set_axis(found.index),
            "date",
            "that is before the fish was tagged. Correct the date or the tag.",
        ),
        (has_tag & said.isin(NO), "marked", "this fish has a tag. Correct one of the two."),
        (found["tags"].notna() & ~found["tags"].isin([0, 1, 2]), "tags", "it must be 0, 1 or 2."),
    ):
        table.reject(bad, column, reason)
    table.check()
    if len(found) and has_tag.all() and not table.has("marked"):
        raise InputError(
            f"{table.name}: every carcass has a tag. List the unmarked ones too, with no under "
            '"marked", since a wholly empty row is not read as a fish.'
        )
    unclear = said.isin(_UNKNOWN) & ~has_tag
    return found.assign(
        marked=has_tag | said.isin(YES),
        tagged_row=row,
        left_out=np.where(unclear, "mark unknown", ""),
    )


def _compare_forks(name: str, dead: pd.Series, alive: pd.Series) -> None:
    """Unmarked carcasses must be measured like the tagged fish, or the two part at other sizes."""
    change = (dead / alive - 1).dropna()
    if len(change) >= _FEWEST_PAIRS and abs(change.median()) > _FORK_TOLERANCE:
        warn(
            f"{name}: recaptures' fork lengths differ from those at tagging by "
            f"{100 * change.median():+.0f} %, which biases the adult cut-off and the estimate by "
            "size. If carcasses were measured another way, name the column meps_mm."
        )


def _given_conversion(line: tuple[float, float], meps: pd.Series) -> tuple[float, float, str]:
    remedy = "Give [intercept, slope], where fork length = intercept + slope × MEPS length, in mm."
    try:
        intercept, slope = map(float, line)
    except (TypeError, ValueError):
        raise InputError(f"meps_to_fork: found {line!r}. {remedy}") from None
    typical = meps.median()
    if not typical < (fork := intercept + slope * typical) <= _MOST_FORK_PER_MEPS * typical:
        raise InputError(
            f"meps_to_fork turns a MEPS length of {typical:,.0f} mm into a fork length of "
            f"{fork:,.0f}, but that must be longer, by half at most. {remedy}"
        )
    return intercept, slope, "as given"


def _conversion(meps: pd.Series, fork: pd.Series) -> tuple[float, float, str]:
    both = meps.notna() & fork.notna()
    if both.sum() < _FEWEST_PAIRS or meps[both].nunique() < 2:
        raise InputError(
            f"MEPS lengths cannot be converted: {counted(both.sum(), 'carcass', 'carcasses')} also "
            f"had a fork length, and a regression needs {_FEWEST_PAIRS} that differ. Give another "
            "year's line in the plan, as meps_to_fork = [intercept, slope]."
        )
    line = regress(meps[both], fork[both])
    if not (line.slope > 0 and line.r_squared >= 0.5):
        warn(
            f"MEPS length predicts fork length poorly (r² = {line.r_squared:.2f}). Look for "
            "misread tags or lengths, or give meps_to_fork."
        )
    source = f"fitted to {both.sum():,} fish with both (r² = {line.r_squared:.2f})"
    return line.intercept, line.slope, source


def _set_jacks_aside(name: str, fish: pd.DataFrame, adult_mm: float) -> None:
    fish.loc[fish["fork_mm"] < adult_mm, "left_out"] = "jacks"
    if (unmeasured := fish["fork_mm"].isna() & (fish["left_out"] == "")).any():
        warn(f"{name}: {unmeasured.sum():,} fish with no length counted as adults.")
    if len(fish) and (fish["left_out"] == "jacks").all():
        raise InputError(f"{name}: every fish is shorter than adult_mm, {adult_mm:g}. Lower it.")

"""What the site checks say of the habitat, and how much of it was walked."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from geoframe.design.fixed import RANDOM_USES
from geoframe.design.status.weights import NO_ACCESS
from geoframe.errors import InputError, check_columns, listing, warn
from geoframe.frame.frame import TOTAL
from geoframe.io.cells.numbers import parse_numbers
from geoframe.io.cells.text import as_text, match_key, plain_name
from geoframe.io.tables.table import Table
from geoframe.stats.summaries import summarize, with_total

_MOST_CLASSES = 20
_NUMBERS_SHARE = 0.5  # a column with more numbers than this is a measurement
_NOT_DESCRIBED = (
    *("site_id", "status", "reason", "segment_id", "species", "year", "date"),
    *("notes", "comments", "remarks"),
)


def recorded_at_sites(table: Table, named: Sequence[str] | None) -> pd.DataFrame:
    """The further columns of a status table as numbers or classes, by row.

    Unless columns are `named`, those of free text are passed over, and one with a cell that is not
    a number is only warned of.
    """
    if named is not None:
        table.require(*map(plain_name, named))
    others = [column for column in table.headers if column not in _NOT_DESCRIBED]
    columns = {}
    for column in others if named is None else map(plain_name, named):
        try:
            text = table.text(column)
        except InputError as error:  # such as a repeated header
            if named is not None:
                raise
            warn(f"{error} That column is not summed up.")
            continue
        cells = text.dropna()
        is_number = parse_numbers(cells, ".").notna() | parse_numbers(cells, ",").notna()
        # A column that nobody asked for must not stop the run, as 1,200 (or 1.2?) would.
        is_plain = is_number & ~cells.str.fullmatch(r"[0-9]{1,3},[0-9]{3}")
        if is_number.mean() > _NUMBERS_SHARE:
            if named is not None or is_plain.all():
                columns[column] = table.numbers(column)
                continue
            warn(
                f'{table.name}, column "{column}": {listing(cells[~is_plain].unique())} is not a '
                "plain number, so that column is not summed up. Correct it, or empty the cell."
            )
        elif named is not None or cells.map(match_key).nunique() <= _MOST_CLASSES:
            columns[column] = one_spelling(text)
    table.check()
    return pd.DataFrame(columns, index=table.rows)


def one_spelling(names: pd.Series) -> pd.Series:
    """Names such as "No gravel" and "no_gravel", all spelt as the first is."""
    return names.groupby(names.map(match_key, na_action="ignore")).transform("first")


def group_labels(sites: pd.DataFrame, reaches: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    """Each site's labels, from columns of its reach or else of its own."""
    labels = {}
    for column in by:
        if column in reaches:
            of_reach = as_text(reaches[column]).set_axis(as_text(reaches["reach_id"]))
            labels[column] = sites["reach_id"].map(of_reach)
        else:
            own = plain_name(column)
            if own not in sites:
                check_columns("The frame", reaches.columns.drop("geometry"), [column])
            labels[column] = as_text(sites[own])
    if taken := [column for column in by if (labels[column] == TOTAL).any()]:
        raise InputError(f'by: {listing(taken)} holds "{TOTAL}", which names the sum. Rename it.')
    return pd.DataFrame(labels, index=sites.index)


def describe_sites(sites: pd.DataFrame, values: pd.DataFrame, labels: pd.DataFrame) -> pd.DataFrame:
    """Means and shares over the random sites that have a status, plain and weighted to the miles.

    `sites` has `stratum`, `use`, `weight`, `status` and `reason`. For the `values` recorded at
    them, the sites that were reached stand for those of their stratum that were not.
    """
    checked = sites["use"].isin(RANDOM_USES) & sites["status"].notna()

    def scaled(standing: pd.Series) -> pd.Series:
        """The weights of some sites, made to add up to the miles of their stratum's base sites."""
        miles, own = (
            sites["weight"].where(rows, 0.0).groupby(sites["stratum"]).transform("sum")
            for rows in (sites["use"] == "base", standing)
        )
        return (sites["weight"] * miles / own).where(standing, 0.0)

    reasons = one_spelling(sites["reason"].where(sites["status"] == "assume_zero"))
    statuses = pd.DataFrame({"status": sites["status"], "assume_zero_reason": reasons})
    reached = checked & ~sites["status"].isin(NO_ACCESS)
    parts = [
        summarize(table[rows], labels[rows], scaled(rows)[rows], TOTAL)
        for table, rows in ((statuses, checked), (values, reached))
    ]
    table = pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)
    return table.rename(columns={"rows": "sites"})


def survey_coverage(walked: pd.DataFrame, reaches: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    """For each group of reaches, the segments and miles walked of each kind, and their share.

    `walked` has `reach_id`, `segment_id`, `use` and `miles`. A segment that was drawn twice counts
    once, and so does one that lies on a fixed reach. Each group ends with the kinds ``walked``,
    which is the sum, and ``unsurveyed``.
    """
    random = walked["use"].isin(RANDOM_USES)
    on_fixed = random & walked["reach_id"].isin(walked["reach_id"][~random])
    walked = walked.assign(kind=walked["use"].mask(random, "random"))[~on_fixed]
    walked = walked.sort_values("miles", ascending=False).drop_duplicates("segment_id")
    reach = pd.Index(as_text(reaches["reach_id"])).get_indexer(walked["reach_id"])
    kinds = sorted(walked["kind"].unique())
    tables = []
    for labels in with_total(pd.DataFrame({c: as_text(reaches[c]) for c in by}), TOTAL):
        group = labels.groupby(list(by), dropna=False).ngroup().to_numpy()
        names = labels.iloc[np.unique(group, return_index=True)[1]].reset_index(drop=True)
        habitat = np.bincount(group, reaches["miles"])
        rows = []
        for kind in (*kinds, "walked"):
            of_kind = (walked["kind"] == kind).to_numpy() | (kind == "walked")
            inside = group[reach[of_kind]]
            miles = np.bincount(inside, walked["miles"][of_kind], len(names))
            segments = np.bincount(inside, minlength=len(names))
            rows.append(names.assign(kind=kind, segments=segments, miles=miles))
        rows.append(names.assign(kind="unsurveyed", miles=np.maximum(habitat - miles, 0)))
        table = pd.concat(rows).sort_index(kind="stable")
        tables.append(table.assign(share=table["miles"] / habitat[table.index]))
    return pd.concat(tables, ignore_index=True).astype({"segments": "Int64"})

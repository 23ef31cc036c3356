"""Find the visit whose year was mistyped, which would leave its curve and make a season."""

import numpy as np
import pandas as pd

from geoframe.errors import warn
from geoframe.io.tables.recoding import is_vouched_for
from geoframe.io.tables.table import Table

_YEAR_DAYS, _NEXT_VISIT_DAYS = 365.25, 35
_IN_ORDER = 0.9  # the share of steps between visits that go one way in a sorted table
_YEARS_APART = 5


def reject_years_out_of_order(table: Table, dates: pd.Series, species: pd.Series) -> None:
    """Note where a site's rows go back by whole years, yet go on in the season by a visit."""
    if not dates.max() - dates.min() > pd.Timedelta(days=_YEAR_DAYS - _NEXT_VISIT_DAYS - 1):
        return
    keys = {"input": table.origins()["input"], "site": table.text("site_id"), "fish": species}
    rows = pd.DataFrame({**keys, "date": dates}).dropna(subset="date").drop_duplicates()
    curve = rows.groupby(list(keys), dropna=False).ngroup()
    earlier = rows["date"].groupby(curve).shift()
    step = (rows["date"] - earlier).dt.days
    near = step.abs() <= _NEXT_VISIT_DAYS
    if (step[near] < 0).mean() >= _IN_ORDER:  # the latest first
        step = -step
    elif (step[near] > 0).mean() < _IN_ORDER:
        return
    back = step < -_YEAR_DAYS / 2
    goes_on = back & (step % _YEAR_DAYS).between(1, _NEXT_VISIT_DAYS)
    around = [step.groupby(curve).shift(by) for by in (1, -1)]
    returns = np.any([(step + one).between(1, 2 * _NEXT_VISIT_DAYS) for one in around], axis=0)
    in_a_run = np.any([one.between(1, _NEXT_VISIT_DAYS) for one in around], axis=0)
    # Where seasons are listed in any order, only a row between two of one season is odd.
    slips = goes_on & (returns | (in_a_run & bool((goes_on == back).all())))
    before, day = (some[slips].dt.strftime("%Y-%m-%d") for some in (earlier, rows["date"]))
    _reject(
        table, day, "it follows " + before + ", so one of the two years may be mistyped", before
    )


def reject_lone_seasons(table: Table, visits: pd.DataFrame) -> None:
    """Refuse a season of one day that is far from the others, and warn of any other."""
    days = visits.groupby("year")["date"].nunique()
    if days.max() < 2:
        return
    far = np.diff(days.index.to_numpy(float), prepend=-np.inf, append=np.inf) >= _YEARS_APART
    lone = visits[visits["year"].isin(days.index[days == 1])]
    day = lone["date"].dt.strftime("%Y-%m-%d")
    is_far = lone["year"].isin(days.index[far[:-1] & far[1:]])
    _reject(table, day[is_far], "it is the only day of its season, and far from any other")
    table.check()
    if len(day := day[~is_far]) and days.median() > 1:
        warn(
            f"{table.place(day.index[0])}: {day.iloc[0]} is the only day of its season. If its "
            "year is mistyped, correct it, or the curve that it belongs to is wrong."
        )


def warn_of_calendar_year(table: Table, visits: pd.DataFrame) -> None:
    """A spreadsheet gives 7-Jan the year in which it was typed, and sorts it before the autumn."""
    calendar = visits["date"].dt.year
    early = visits["year"] < calendar
    if calendar.nunique() == 1 and early.any() and not early.all():
        year = calendar.iloc[0]
        warn(
            f"{table.place(early.idxmax())}: every date is in {year}, so its first months end the "
            f"season of {year - 1}, and its last begin that of {year}. If they are one season, "
            "correct the year after New Year. If not, each lacks the visits of the year next to it."
        )


def _reject(table: Table, day: pd.Series, why: str | pd.Series, *others: pd.Series) -> None:
    days = pd.concat([day, *others], axis=1, ignore_index=True)
    meant = [one for one in np.unique(days) if is_vouched_for(one, table.file.codes)]
    if len(day := day[~days.isin(meant).any(axis=1)]):
        remedy = '. Correct it. If it is right, say so in the plan: codes = { "' + day + '" = "'
        table.reject(pd.Series(True, index=day.index), "date", why + remedy + day + '" }.')

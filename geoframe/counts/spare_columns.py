"""Ask about the columns of a table of visits that are not ours, but would change its counts."""

import re

import pandas as pd

from geoframe.errors import InputError, counted, listing, warn
from geoframe.io.cells.text import NO, YES, distinct, header_words, plain_name
from geoframe.io.tables.part import Column
from geoframe.io.tables.table import Table

_A_SHARE = r"(?=.*(pct|percent|prop|frac))"
_LIKE_A_SHARE = {
    "efficiency": r"effic|(^|_)(oe|eff|obseff)(_|$)|detect|countab|sightab"
    rf"|^{_A_SHARE}.*(seen|observed|visible|counted|popul)",
    "coverage": rf"coverage|^{_A_SHARE}.*(covered|surveyed|walked|inspected|searched)",
}
_OF_OTHER_THINGS = r"(^|_)(ice|snow|cloud|canopy|wood|(se|sd|cv)(_|$)|trap|tag|cwt)"
_OF_A_CURVE = r"(_?(in|for|from))?(_?(auc|analysis|estimate|curve|survey|visit|count|data))?$"
_SAYS_TO_USE = r"^(is_)?(used?|included?|valid|use?able|surveyed|accept(ed)?|keep)" + _OF_A_CURVE
_SAYS_TO_LEAVE = r"^(is_)?(excluded?|omit|reject(ed)?|discard|drop|ignore|invalid)" + _OF_A_CURVE
_NOT_SURVEYED = r"(not?|un)[ _-]?(survey(ed)?|walked|counted|done)|cancell?ed|abort(ed)?|missed"
_PART_OF_THE_FISH = (
    r"(^|_)((un)?(marked|clipped|tagged)|um|nm|ad|(fe)?males?|wild|hatchery|unk(nown)?|"
    r"holding|spawning)(_|$)"
)
# Words in one column that show rows of fish which must not be added together.
_KINDS_OF_FISH = (("a?live( fish)?", r"dead( fish)?|carcass(es)?"), ("adults?", "jacks?"))


def ask_about_shares(table: Table, counts: tuple[str, ...]) -> None:
    """Ask about numbers that may be an efficiency or a coverage.

    A plan that picks the `counts` from among the columns may want them raw, and is only warned.
    """
    picked = any(column in table.file.columns for column in counts)
    for name, pattern in _LIKE_A_SHARE.items():
        like = [column for column in table.candidates(name) if _may_be_a_share(column, pattern)]
        if like and picked:
            warn(
                f"{table.name}: the counts are not expanded by {listing(c.header for c in like)}. "
                f'To expand them, map one under columns in the plan, as {name} = "'
                f'{like[0].header}". If they are meant to be raw, give {name} = "".'
            )
        elif like:
            table.ask(name, like)


def _may_be_a_share(column: Column, pattern: str) -> bool:
    words = header_words(column.header.replace("%", " pct "))
    if not re.search(pattern, words) or re.search(_OF_OTHER_THINGS, words):
        return False
    numbers = _numbers(column).dropna()
    return not ((numbers == 1).all() or (numbers == 100).all())


def ask_about_visits(table: Table) -> None:
    """Ask about a column that sets visits aside, or that holds more of the fish, or other fish."""
    for name, pattern, cells in (
        ("include", _SAYS_TO_USE, "|".join(NO)),
        ("exclude", _SAYS_TO_LEAVE, "|".join((*YES, "x"))),
        ("include", "status|result|outcome|condition|type", _NOT_SURVEYED),
    ):
        table.ask(name, [c for c in table.candidates(name, pattern) if _holds(c.text, cells)])
    table.ask("visibility", list(filter(_may_be_unseen, table.candidates("visibility", "visibil"))))
    for count in ("live", "dead"):
        _ask_about_parts(table, count)
    if table.has("live"):
        _ask_about_kinds(table)
        _ask_about_adults(table)


def warn_of_remarks(table: Table, has_count: pd.Series) -> None:
    """A zero beside "not surveyed" in the crew's own words is likely no count."""
    for column in table.candidates("remarks", "note|comment|remark"):
        said = column.text.str.contains(r"(?i)\b(?:not?|un)[ -]?(?:survey|walked|counted)")
        if (said := said & has_count[said.index]).any():
            warn(
                f'{table.place(said.idxmax())} says "{column.text[said].iloc[0][:80]}", but its '
                f"counts were used ({counted(said.sum(), 'row')} in all). If nothing was looked "
                "for, empty them."
            )


def warn_of_other_rows(table: Table, every: pd.DataFrame, species: pd.Series) -> None:
    """Warn of a day, or of its efficiency, that is written down for another species only.

    `every` has the `site_id`, `date` and `efficiency` of all species' rows, as written.
    """
    site = pd.Series(pd.factorize(every["site_id"])[0], every.index)
    day = every.groupby(["site_id", "date"], dropna=False).ngroup()
    walks = day.groupby(site).transform("nunique")[species.index]
    listed = day[species.index].groupby([site[species.index], species]).transform("nunique")
    live = table.peek("live")
    has_zero = live.str.fullmatch(r"0([.,]0*)?").groupby(species).transform("any").eq(True)
    unlisted = species[(listed < walks) & live.notna() & ~has_zero].unique()
    if len(unlisted) and species.notna().all():
        warn(
            f"{table.name}: {listing(unlisted)} has no count of 0, and no row on some days when "
            "its site was walked for other species. A missing row is no visit, so add a 0 where "
            "the crew would have seen it, or its spawners will be too many."
        )
    given = every["efficiency"].notna()
    lacking = (given.groupby(day).transform("any") & ~given)[species.index]
    if (lacking := lacking & live.str.contains("[1-9]")).any():
        warn(
            f"{table.place(lacking.idxmax())} has no efficiency, though another row of its visit "
            f"has ({counted(lacking.sum(), 'row')} in all). If that holds for every species, fill "
            "it in, or the count is too low."
        )


def _may_be_unseen(column: Column) -> bool:
    """Visibility in words or in a few classes, and not in feet or metres."""
    if re.search(
        r"(^|_)(ft|feet|c?m|met(er|re)s?|in|depth|redds?)(_|$)", header_words(column.header)
    ):
        return False
    in_classes = column.text.dropna().isin(list("012345")).all()
    return _holds(column.text, "[0345]" if in_classes else "no(ne)?|lost|not visible")


def _ask_about_parts(table: Table, count: str) -> None:
    if count in table.file.columns:
        return
    pattern = f"^(?!.*jack)(?=.*{count}).*{_PART_OF_THE_FISH}"
    if not table.has(count):
        if table.has("new_redds") or table.has("visible_redds"):
            return
        pattern += "|^(?!.*jack).*live|^adults?$" * (count == "live")
    spare = table.candidates(
        f"part of {count}", pattern + "|^(holding|spawning)$" * (count == "live")
    )
    parts = {c.header: _numbers(c) for c in spare if (_numbers(c) > 0).any()}
    if not parts:
        return
    if not table.has(count):
        raise InputError(
            f'{table.name} has no column "{count}", but has {listing(parts)}. Say which columns to '
            f"add, in the plan: columns = {{ {count} = [{listing(parts, 50)}] }}, or none: "
            f'columns = {{ {count} = "" }}.'
        )
    whole = pd.to_numeric(table.text(count), errors="coerce").fillna(0)
    if not (len(parts) > 1 and pd.DataFrame(parts).sum(axis=1).equals(whole * 1.0)):
        own = table.headers.get(count, count)
        raise InputError(
            f'{table.name}: "{own}" may or may not include the fish of {listing(parts)}. Say which '
            f"columns to add, in the plan: columns = {{ {count} = [{listing([own, *parts], 50)}] "
            f'}}, or columns = {{ {count} = "{own}" }}.'
        )


def _ask_about_adults(table: Table) -> None:
    """Jacks get a total of their own, so they must not be among the live fish too."""
    if "live" in table.file.columns or not table.has("jacks"):
        return
    live, jacks = (
        pd.to_numeric(table.peek(c), errors="coerce").fillna(0) for c in ("live", "jacks")
    )
    for column in table.candidates("any other", "adult") if jacks.any() else ():
        if (_numbers(column).reindex(live.index).fillna(0) + jacks == live).all():
            raise InputError(
                f'{table.name}: "{table.headers["live"]}" is "{column.header}" and the jacks '
                f'together. To count each once, give columns = {{ live = "{column.header}" }}.'
            )


def _ask_about_kinds(table: Table) -> None:
    for column in table.candidates("kind of fish", "^(?!.*(note|comment|remark))"):
        for ours, others in _KINDS_OF_FISH if column.values.dtype.kind == "O" else ():
            if not _holds(column.text, others):
                continue
            cells = table.peek(plain_name(column.header))
            if _holds(cells, ours) and _holds(cells, others):
                own, other = (
                    cells[cells.str.lower().str.fullmatch(p)].iloc[0] for p in (ours, others)
                )
                raise InputError(
                    f'{table.name}, column "{column.header}": found "{own}" and "{other}", but '
                    "both would count as live spawners. Choose in the plan, as in where = "
                    f'"[{column.header}] = \'{own}\'", or pool them with codes = {{ "{other}" = '
                    f'"{own}" }}.'
                )


def _holds(text: pd.Series, pattern: str) -> bool:
    return bool(distinct(text).str.fullmatch(f"(?i)(?:{pattern})").any())


def _numbers(column: Column) -> pd.Series:
    plain = column.text.str.rstrip("% ").str.replace(",", ".")
    return pd.to_numeric(plain, errors="coerce").astype(float)

"""How far a visit walked, by the river miles at which it began and ended."""

import pandas as pd

from geoframe.errors import InputError, listing
from geoframe.io.cells.text import match_key
from geoframe.io.tables.table import Table

_RIVER_MILE = "(rm|river_?mile|mile)"
_ENDS = {
    "from_mile": "(lower|low|from|start|begin|down(stream)?)",
    "to_mile": "(upper|up(stream)?|to|end|stop)",
}


def miles_between_ends(table: Table) -> pd.Series | None:
    """Each visit's miles, where its ends differ from others' at that site or the plan maps them."""
    if not (headers := _headers(table)):
        return None
    site, ends = table.text("site_id").fillna(""), _ends(table, headers)
    whole = ends.assign(site=site).dropna().drop_duplicates()
    used = site.isin(whole["site"][whole["site"].duplicated()])
    if used.any():
        _ask_about_reaches(table, ends, site, headers["from_mile"])
    if all(name in table.file.columns for name in _ENDS):
        used |= (spans(table) > 0).groupby(site).transform("all")
    if not used.any():
        return None
    if not all(map(table.has, _ENDS)):
        mapping = ", ".join(f'{name} = "{header}"' for name, header in headers.items())
        raise InputError(
            f"{table.name}: {listing(headers.values())} differ between visits to one site. To make "
            f"each count up to the longest walk, give columns = {{ {mapping} }} in the plan. To "
            'take the counts as they are, give columns = { surveyed_miles = "" }.'
        )
    miles = (table.numbers("to_mile") - table.numbers("from_mile")).abs().where(used)
    table.reject(
        miles == 0, "to_mile", "the visit starts there too. Leave out spot checks with where."
    )
    return miles.mask(miles == 0, 1.0)  # refused, and once is enough


def spans(table: Table) -> pd.Series:
    """The miles between each visit's ends, used or not, if nothing else says how far it walked."""
    if not (headers := _headers(table)):
        return pd.Series(float("nan"), table.rows)
    ends = _ends(table, headers)
    return (ends["to_mile"] - ends["from_mile"]).abs()


def _headers(table: Table) -> dict[str, str]:
    said = table.has("coverage") or table.has("surveyed_miles")
    if said or "surveyed_miles" in table.file.columns:
        return {}
    headers = {}
    for name, end in _ENDS.items():
        found = table.candidates(name, f"^({end}_?{_RIVER_MILE}|{_RIVER_MILE}_?{end})$")
        if not (table.has(name) or found):
            return {}
        headers[name] = name if table.has(name) else found[0].header
    return headers


def _ends(table: Table, headers: dict[str, str]) -> pd.DataFrame:
    text = {name: table.peek(match_key(header)) for name, header in headers.items()}
    return pd.DataFrame(
        {name: pd.to_numeric(cells.str.replace(",", "."), "coerce") for name, cells in text.items()}
    ).astype(float)


def _ask_about_reaches(table: Table, miles: pd.DataFrame, site: pd.Series, header: str) -> None:
    """Walks of one site that share no stream are of different places, unless made together."""
    walks = pd.DataFrame({"low": miles.min(axis=1), "high": miles.max(axis=1)})
    days = walks.query("low < high").groupby([site, table.peek("date")])
    days = days.agg({"low": "min", "high": "max"})
    sites = days.groupby(level=0).agg({"low": "max", "high": "min"})
    if len(apart := sites.index[sites["low"] >= sites["high"]]):
        own = [table.headers["site_id"]] if table.has("site_id") else []
        raise InputError(
            f"{table.name}: site {listing(apart, 3)} was walked on different days over river miles "
            "that do not overlap, so its counts make no one curve. Make each reach a site, as with "
            f"columns = {{ site_id = [{listing([*own, header])}] }}."
        )

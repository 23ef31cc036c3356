"""Plain counts of a study's fish: by week, by area, and row by row."""

import pandas as pd

from geoframe.recapture.marks import NOT_ABOVE
from geoframe.stats.partition import wilson

_LEDGER = [
    *("row", "tag_id", "date", "area", "sex", "fork_mm", "age", "marked", "left_out", "size"),
    *("period", "tags", "tagged_row"),
]
_PLACE = ["longitude", "latitude"]


def weeks(tagged: pd.DataFrame, carcasses: pd.DataFrame) -> pd.DataFrame:
    """Fish handled by statistical week. Weeks start on Monday, and week 1 holds 1 January."""
    both = pd.concat({"tagged": tagged, "carcasses": carcasses}, names=["table"]).reset_index(0)
    fish = both[both["date"].notna() & (both["left_out"] != NOT_ABOVE)]
    if fish.empty:
        return pd.DataFrame()
    adult = fish["left_out"] != "jacks"
    counts = pd.DataFrame(
        {
            "table": fish["table"],
            "week_start": fish["date"] - pd.to_timedelta(fish["date"].dt.day_of_week, unit="D"),
            "adults": adult,
            "jacks": ~adult,
            "females": adult & (fish["sex"] == "female"),
            "males": adult & (fish["sex"] == "male"),
        }
    )
    table = counts.groupby(["table", "week_start"]).sum().reset_index()
    sunday = table["week_start"] + pd.Timedelta(days=6)
    table.insert(1, "week", (sunday.dt.day_of_year + 6) // 7)
    return table.sort_values("table", ascending=False, kind="stable", ignore_index=True)


def areas(carcasses: pd.DataFrame) -> pd.DataFrame:
    """Carcasses and the share marked in each area, at their mean place if they have one."""
    by_area = carcasses.groupby(carcasses["named_area"].rename("area"))
    table = by_area["marked"].agg(inspected="size", recaptured="sum")
    if table.empty:
        return pd.DataFrame()
    share = (table["recaptured"] / table["inspected"]).to_numpy()
    lower, upper = wilson(share, table["inspected"].to_numpy(float))
    table = table.assign(marked_share=share, share_lower=lower, share_upper=upper)
    return table.join(by_area[[c for c in _PLACE if c in carcasses]].mean()).reset_index()


def ledger(tagged: pd.DataFrame, carcasses: pd.DataFrame) -> pd.DataFrame:
    """Every row of both tables that the study read, with its classes and what became of it."""
    rows = {"tagged": tagged.drop_duplicates("row"), "carcasses": carcasses.drop_duplicates("row")}
    fish = pd.concat(rows, names=["table"]).reset_index(0).reset_index(drop=True)
    given = [c for c in ("batch", "input", *_PLACE) if c in fish and fish[c].notna().any()]
    given += ["count"] if (fish["count"] != 1).any() else []
    if "input" in given:
        fish["row"] = fish["input_row"].fillna(fish["row"]).astype(int)
    return fish[["table", *_LEDGER, *given]].rename(columns={"marked": "recaptured"})

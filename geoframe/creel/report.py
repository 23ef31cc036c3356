"""The report of a creel survey."""

from collections.abc import Mapping

import pandas as pd
lazy from matplotlib.figure import Figure

from geoframe.creel.survey import PARTS
from geoframe.display.figures import new_figure
from geoframe.display.page import Block, Page, Section
from geoframe.display.palette import BLUE, ORANGE
from geoframe.errors import counted
from geoframe.stats.estimate import RESULTS, Estimate, against_goal, goal_sentence

EFFORT = ["interviews", "effort", "effort_se"]
_METHODS = (
    "A day's effort is the sum, over its shifts, of hours times the mean count. The catch rate is "
    "a stratum's, with each day weighted by its effort: the ratio of means for completed trips, "
    "and the mean of anglers' own rates for trips in progress, weighted by their interviews where "
    "there are both. Where lucky trips end early, each is set against the length of the others. "
    "Sampled days are expanded to the open days of their stratum. Intervals are "
    "log-normal, and carry the error of days, counts and interviews. They leave out anglers that "
    "a count misses, and misreported catch."
)
_BAG_LIMIT = (
    "Some parties were met with their trips in progress. Under a bag limit their rate runs low, "
    "since anglers who reach the limit leave before they can be met, so only completed trips give "
    "a sound harvest."
)
_IN_PROGRESS = "Only trips in progress, under a bag limit"


def creel_tables(total: Estimate, goal: float | None = None) -> dict[str, pd.DataFrame]:
    """The tables of a total from `creel_harvest`, by the names of their files."""
    last = {
        total.table.columns[0]: "total",
        **total.table[["days", "sampled_days", "interviews"]].sum(),
        **{column: total.details[column] for column in ("effort", "effort_se")},
        **{column: getattr(total, column) for column in RESULTS},
    }
    judged = against_goal(pd.DataFrame([last]), goal)
    estimates = pd.concat([total.table, judged], ignore_index=True)
    if (unknown := total.table["estimate"].isna()).any():
        why = (total.table["interviews"] > 0).map({True: _IN_PROGRESS, False: "Not sampled"})
        estimates["note"] = [*why.where(unknown, ""), _left_out(total)]
    return {
        "estimates": estimates,
        "days": total.details["days"],
        "interviews_used": total.details["interviews"],
        **{name: total.details[name] for name in PARTS},
    }


def findings(total: Estimate, goal: float | None = None) -> list[str]:
    """The harvest in a sentence, and any caution that goes with it."""
    species, effort = total.details["species"], f"{total.details['effort']:,.0f} {_hours(total)}"
    if pd.isna(total.estimate):
        return [f"There is no estimate of the harvest, from an effort of {effort}.", _BAG_LIMIT]
    fish = "fish" if species in (None, "all") else species
    lead = (
        f"An estimated {total.estimate:,.0f} {fish} (95 % interval {total.lower:,.0f} to "
        f"{total.upper:,.0f}), from {effort}. {_left_out(total)}"
    ).strip()
    lead += goal_sentence(1.96 * total.cv, goal)
    parties = total.details["interviews"]
    all_complete = parties["complete"][parties["left_out"] == ""].all()
    return [lead] if all_complete else [lead, _BAG_LIMIT]


def creel_page(total: Estimate, title: str, goal: float | None = None) -> Page:
    """The page for a total from `creel_harvest`. A part appears only where it has rows."""
    tables, (lead, *cautions) = creel_tables(total), findings(total, goal)
    estimates = tables["estimates"]
    use = tables["interviews_used"]["left_out"].replace("", "used").value_counts()
    sections = [
        Section("Harvest by stratum", [*cautions, estimates.drop(columns=EFFORT)]),
        Section(f"Effort in {_hours(total)}", [estimates.drop(columns=RESULTS)]),
        *_parts(tables),
        *([Section("Sampled days", [_days(tables["days"])])] if pd.notna(total.estimate) else []),
        Section("Interviews", [use.rename_axis("use").reset_index(name="interviews")]),
        Section("Methods", [_METHODS]),
    ]
    return Page(title, lead, sections)


def _left_out(total: Estimate) -> str:
    missed = total.table["estimate"].isna().sum()
    if missed == len(total.table):
        return "No stratum has an estimate."
    return f"That leaves out {counted(missed, 'stratum', 'strata')} with no estimate." * bool(
        missed
    )


def _hours(total: Estimate) -> str:
    return f"{total.details['unit'].removesuffix('s')} hours"


def _parts(tables: Mapping[str, pd.DataFrame]) -> list[Section]:
    sections = []
    if not tables["catch"].empty:
        sections.append(Section("Catch by species, kept and released", [tables["catch"]]))
    if not (groups := tables["groups"]).empty:
        verdict = "differ" if (groups["p"] < 0.05).any() else "are not shown to differ"
        about = (
            "Parties that were counted together share the effort by their interviews, and the "
            f"errors carry that share's. Their catch rates {verdict}: P tests each fishery's."
        )
        sections.append(Section("Harvest by kind of party", [about, groups]))
    if not (classes := tables["composition"]).empty:
        shown = classes[["sex", "age", "count", "share", *RESULTS]]
        sections.append(Section("Sexes and ages of the harvest", [shown]))
    if not (cards := tables["catch_cards"]).empty:
        blocks: list[Block] = ["The ratio is the creel's harvest over that on the cards.", cards]
        if not (fit := tables["catch_cards_fit"]).empty:
            blocks += ["The estimates are from this line of creel on cards.", fit, _cards(cards)]
        sections.append(Section("Against catch cards", blocks))
    return sections


def _cards(cards: pd.DataFrame) -> Figure:
    figure, axes = new_figure("Each year's creel against its catch cards.")
    pairs = cards.dropna(subset=["cards", "creel"]).sort_values("cards")
    axes.plot(pairs["cards"], pairs["creel"], "o", color=BLUE)
    axes.plot(pairs["cards"], pairs["estimate"], color=BLUE, label="Fitted")
    axes.axline((0, 0), slope=1, color=ORANGE, linewidth=1, label="Equal")
    axes.set(xlabel="Catch cards", ylabel="Creel", xlim=(0, None), ylim=(0, None))
    axes.legend(frameon=False, ncols=2, loc="lower left", bbox_to_anchor=(0, 1))
    return figure


def _days(days: pd.DataFrame) -> Figure:
    figure, axes = new_figure("Harvest on each sampled day, over the fisheries that were counted.")
    for borrowed, colour, label in ((True, ORANGE, "Rate borrowed"), (False, BLUE, "Own rate")):
        if borrowed and not days["rate_borrowed"].any():
            continue
        # The whole day's bar is drawn first, and the part with its own rate over it.
        chosen = days if borrowed else days[~days["rate_borrowed"]]
        harvest = chosen.groupby("date")["harvest"].sum()
        axes.bar(harvest.index, harvest, color=colour, label=label)
    figure.autofmt_xdate()
    axes.set(ylabel="Fish")
    axes.legend(frameon=False, ncols=2, loc="lower left", bbox_to_anchor=(0, 1))
    return figure

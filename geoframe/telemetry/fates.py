"""Give each tag one fate, with its reason."""

from string import Formatter

import numpy as np
import pandas as pd

from geoframe.lengths import METRES_PER_MILE
from geoframe.river.routes import Router
from geoframe.telemetry.fixes import TOO_FAR
from geoframe.telemetry.holding import end_of_waiting, find_holds, miles_upstream
from geoframe.telemetry.residence import residence_days
from geoframe.telemetry.rules import LONGEST_STAY_DAYS, OUTSIDE, Rules

_STAYS = ["held_days", "residence_days"]


def opening_day(rows: pd.DataFrame, router: Router, rules: Rules) -> float:
    """The day that spawning began: `spawning_from`, else as the tags show, else minus infinity."""
    if rules.spawning_from:
        return float(np.datetime64(rules.spawning_from, "D").astype(float))
    rows = rows[~rows["stale"]]
    return end_of_waiting(rows, find_holds(rows, router, rules, -np.inf)[1], rules)


def judge_fates(
    rows: pd.DataFrame, tags: pd.DataFrame, router: Router, rules: Rules, opening: float
) -> pd.DataFrame:
    """A row a tag: `fate`, `reason`, `doubt`, `overridden`, `reach_id`, `stratum`,
    `residence_days`, `at`, the row of its final place (-1 where no row gives it), and
    `other_reach_id` and `other_stratum`, where it may have spawned instead.

    `rows` is from `mark_life`, and `tags` has the biologist's calls.
    """
    facts = _facts(rows[~rows["stale"]], router, rules, opening)
    held = facts["held_days"] >= rules.hold_days
    stayed = facts["gained"] <= rules.release_miles
    # Between scarce fixes a fish may spawn and die almost unheard. It takes a second fix at the
    # place, or a move there at the right time of year, to tell that from a death on the way.
    likely = (
        facts["dead"].notna()
        & (facts["likely_days"] >= rules.hold_days)
        & ((facts["held_days"] > 0) | np.isfinite(opening))
        & ~(facts["waited_days"] > 0)
        & ~facts["unplaced"]
    )
    # A carcass cannot drift upstream, so the fish outlived the place where it was heard alive.
    outlived = (facts["carcass_climb"] > rules.hold_miles) & facts["seen_spawning"].isna()
    unheard = outlived & (facts["unheard_days"] > 2 * rules.hold_days)
    outlived = unheard | (outlived & (facts["held_days"] < 2 * rules.hold_days))
    at_exit = facts["receiver"].isin(rules.exits) & facts["dead"].isna()
    # The first rule that fits decides.
    ladder = [
        (
            facts["seen"].eq(True) & facts["place_away"],
            "left_basin",
            "Seen spawning on {seen_spawning} outside the frame, below its release or in another "
            "river.",
        ),
        (facts["seen_spawning"].notna(), "spawned", "Seen spawning on {seen_spawning}."),
        (facts["harvested"].notna(), "harvested", "Reported harvested on {harvested}."),
        (facts["heard"] == 0, "lost", "No usable fix after its release."),
        (at_exit & (stayed | ~held), "left_basin", "Last heard at {receiver} on {last}."),
        (
            held & facts["place_away"],
            "left_basin",
            "Held for {held_days} days outside the frame, below its release or in another river.",
        ),
        (
            stayed & facts["brief"] & (facts["dead"].notna() | (held & ~facts["verified"])),
            "regurgitated",
            "Stayed at or below its release, with no sign of life after {last_alive}.",
        ),
        (
            facts["lived_days"] <= rules.recovery_days,
            "regurgitated",
            "Had stopped by {dead}, with no sign of life after {last_alive}.",
        ),
        (
            unheard,
            "spawned",
            "Unheard for {unheard_days} days of the season, and dead further upstream by {dead}.",
        ),
        (held, "spawned", "Held for {held_days} days at river mile {place_mile}."),
        (
            likely,
            "spawned",
            "At river mile {place_mile} for about {likely_days} days, and dead by {dead}.",
        ),
        (facts["regurgitated"].notna(), "regurgitated", "Tag found shed on {regurgitated}."),
        (
            facts["dead"].notna(),
            "died_before_spawning",
            "Dead by {dead}, having held for {held_days} days at most.",
        ),
        (
            (facts["descent"] > rules.release_miles) & facts["at_edge"],
            "left_basin",
            "Last heard on {last}, having gone {descent} miles down from its release.",
        ),
        (
            facts["heard"] > 0,
            "lost",
            "Last heard on {last}, having held for {held_days} days at most.",
        ),
    ]
    rung = np.argmax([fits.to_numpy(dtype=bool) for fits, _, _ in ladder], axis=0)
    judged = pd.Series([fate for _, fate, _ in ladder]).take(rung).set_axis(facts.index)
    reason = pd.concat([_fill(text, facts[rung == i]) for i, (*_, text) in enumerate(ladder)])

    calls = tags.set_axis(facts.index)
    called = calls["fate"].notna()
    fate = calls["fate"].fillna(judged)
    note = "Called in the tags table" + (": " + calls["reason"].str.rstrip(".")).fillna("") + "."
    note += (" By the rules: " + judged.str.replace("_", " ") + ". " + reason).where(
        judged != fate, ""
    )
    spawned = fate == "spawned"
    # A release alone says nothing of where a fish spawned.
    seen_off_river = facts["seen_spawning"].notna() & ~facts["seen"].eq(True)
    # One fix, with little time on either side, is as like a death on the way as a redd.
    glimpsed = (facts["held_days"] == 0) & (facts["likely_days"] < 1.5 * rules.hold_days)
    glimpsed &= ~called & facts["seen_spawning"].isna()
    nowhere = facts["unplaced"] | (seen_off_river & ~held) | outlived | glimpsed
    at = facts["place"].where(spawned, facts["final"]).mask(spawned & nowhere)
    place = rows[["reach_id", "stratum"]].reindex(at).set_axis(facts.index)
    moved = (calls["stratum"].notna() & (calls["stratum"] != place["stratum"])) | (
        calls["reach_id"].notna() & (calls["reach_id"] != place["reach_id"])
    )
    inferred = spawned & ~called & facts["seen_spawning"].isna()
    early = (
        ~called
        & (rules.spawning_from is None)
        & fate.isin(["died_before_spawning", "lost"])
        & (facts["early_days"] >= rules.hold_days)
    )
    # A creek that nobody searches takes its spawners out of the sample, and so lowers its share.
    vanished = ~called & (fate == "lost") & ~facts["unplaced"] & ~facts["place_away"] & ~stayed
    vanished &= facts["last_day"] >= opening
    doubts = {
        "Has several fixes far from any stream, so may be in one that the layer lacks.": ~called
        & (facts["far"] > 2),
        "Was seen spawning at a fix that could not be placed.": ~called & seen_off_river,
        f"Stayed over {LONGEST_STAY_DAYS} days: perhaps a shed tag, a wait or a wrong date.": (
            spawned & ~called & (facts[_STAYS].max(axis="columns") > LONGEST_STAY_DAYS)
        ),
        "Was heard again long after its season, which is not counted. Check the dates.": ~called
        & rows["stale"].groupby(rows["tag"]).any()
        & facts["dead"].isna(),
        "Was not heard alive where it spawned, so it takes no share.": inferred & outlived,
        "Was heard only once where it may have spawned, so it takes no share.": inferred & glimpsed,
        "Held longer at an earlier place, which was taken for a wait.": inferred
        & facts["passed_over"].eq(True),
        "Its hold is inferred from the gaps between few fixes.": inferred & ~held,
        "Not known to be alive during its hold.": inferred & ~facts["verified"],
        "Went on upstream after its hold, which may have been a wait (see spawning_from).": inferred
        & (facts["later_miles"] > 2 * rules.release_miles),
        "Passed an exit after its hold.": inferred & at_exit,
        "Was too long unheard to rule out spawning.": ~called
        & (fate == "died_before_spawning")
        & (facts["unheard_days"] > 2 * rules.hold_days),
        "Held only before the other tags began to spawn. Give spawning_from.": early,
        "Went unheard in the season, and may have spawned where it was not searched for.": vanished,
    }
    rival = facts["rival"].where(spawned & ~nowhere & ~called).mask(vanished, facts["final"])
    rival = rival.mask(early | (inferred & glimpsed), facts["place"])
    rival = rival.mask(inferred & outlived, facts["final"])
    other = rows[["reach_id", "stratum"]].reindex(rival).set_axis(facts.index)
    same = (other.fillna("") == place.fillna("")).all(axis="columns") & spawned
    return pd.DataFrame(
        {
            "fate": fate,
            "reason": note.where(called, reason),
            "doubt": pd.Series(np.select(list(doubts.values()), list(doubts), ""), facts.index)
            .replace("", np.nan)
            .astype("str"),
            "overridden": called,
            "reach_id": place["reach_id"].mask(moved, calls["reach_id"]),
            "stratum": place["stratum"].mask(moved, calls["stratum"]),
            "residence_days": facts["residence_days"].where(
                spawned & ~moved & ~nowhere & (held | likely | facts["seen"].eq(True))
            ),
            "other_reach_id": other["reach_id"].mask(same),
            "other_stratum": other["stratum"].mask(same),
            "at": at.mask(moved).fillna(-1).astype(int),
        }
    )


def _facts(rows: pd.DataFrame, router: Router, rules: Rules, opening: float) -> pd.DataFrame:
    """What the rules ask of each tag. Every tag has a row in `rows`: its release."""
    tag, activity, date = rows["tag"], rows["activity"], rows["date"]
    placed = rows[rows["problem"].isna()].reset_index(names="at")
    start, final = (
        placed.drop_duplicates("tag", keep=k).set_index("tag") for k in ("first", "last")
    )
    day, known = rows["day"], rows["known_alive"]
    tagged, living = rows["tagged"].groupby(tag).min(), day.where(~rows["ended"]).groupby(tag).max()
    stopped = day.where(rows["ended"] & (activity == "dead")).groupby(tag).min()
    holds, there = find_holds(rows, router, rules, opening)
    stay = day[there].groupby(tag)
    facts = pd.DataFrame(
        {
            "heard": (~rows["release"]).groupby(tag).sum(),
            "last": date.groupby(tag).max(),
            "last_day": day.groupby(tag).max(),
            "last_alive": date.where(known).groupby(tag).max(),
            "brief": day.where(known).groupby(tag).max() - tagged <= rules.recovery_days,
            "lived_days": (living + stopped) / 2 - rules.mortality_delay_days - tagged,
            "unheard_days": stopped - living.clip(lower=opening),
            "early_days": (stay.max() - stay.min()).where(holds["waited_days"] > 0),
            # The stay of a fish that waited where it spawned says nothing of its spawning life.
            "residence_days": residence_days(rows, there, rules).mask(
                holds["waited_days"] > rules.hold_days
            ),
            "seen_spawning": date.where(activity == "spawning").groupby(tag).min(),
            "harvested": date.where(activity == "harvested").groupby(tag).min(),
            **{
                end: date.where((activity == end) & rows["ended"]).groupby(tag).min()
                for end in ("dead", "regurgitated")
            },
            "receiver": rows.drop_duplicates("tag", keep="last").set_index("tag")["receiver"],
            "final": final["at"],
            "far": ((rows["problem"] == TOO_FAR) & ~rows["receiver"].isin(rules.exits))
            .groupby(tag)
            .sum(),
        }
    ).join(holds.rename(columns={"at": "place"}))
    same_piece = placed["piece"] == start["piece"][placed["tag"]].to_numpy()
    highest = placed["river_mile"].where(same_piece, np.inf).groupby(placed["tag"]).max()
    place = rows.reindex(facts["place"].dropna()).set_index("tag")

    def descent(end: pd.DataFrame) -> pd.Series:
        """How far the way from the release runs downstream. Infinite to a separate piece."""
        release = start.loc[end.index]
        miles = router.metres(release["position"].to_numpy(), end["position"].to_numpy())
        return ((miles / METRES_PER_MILE + release["river_mile"] - end["river_mile"]) / 2).fillna(
            np.inf
        )

    carcass = placed[placed["ended"] & (placed["activity"] == "dead")]
    carcass = carcass.drop_duplicates("tag").set_index("tag")
    carcass = carcass[carcass.index.isin(place.index)]
    away = (place["stratum"] == OUTSIDE) & (descent(place) > rules.release_miles)
    return facts.assign(
        # A first fix can stand for the release only if it came soon after.
        gained=(highest - start["river_mile"]).where(
            start["day"] - start["tagged"] <= rules.recovery_days
        ),
        descent=descent(final).replace(np.inf, np.nan),
        at_edge=(final["river_mile"] <= 2 * rules.release_miles) | (final["stratum"] == OUTSIDE),
        carcass_climb=pd.Series(
            miles_upstream(place.loc[carcass.index], carcass, router), carcass.index
        ),
        place_mile=place["river_mile"],
        place_away=away.reindex(facts.index, fill_value=False),
        unplaced=~(rows["can_hold"] & ~rows["release"]).groupby(tag).any(),
        held_days=facts["held_days"].fillna(0),
        verified=facts["verified"].eq(True),
    )


def _fill(template: str, facts: pd.DataFrame) -> pd.Series:
    """The template, filled in for every row."""
    text = pd.Series("", facts.index, dtype="str")
    for words, name, _, _ in Formatter().parse(template):
        text += words
        if name and facts[name].dtype.kind == "M":
            text += facts[name].dt.strftime("%Y-%m-%d").astype("str")
        elif name and facts[name].dtype.kind == "f":
            text += facts[name].round(1).astype("str").str.removesuffix(".0")
        elif name:
            text += facts[name]
    return text

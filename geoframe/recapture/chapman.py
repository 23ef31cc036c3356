"""Chapman's mark-recapture estimate, pooled and by stratum, with its bootstrap."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy import special

from geoframe.arrays import Floats
from geoframe.errors import InputError, check_choice, check_whole, counted, listing, warn
from geoframe.host import HOST
from geoframe.stats.estimate import Estimate

COUNTS = ["marked", "inspected", "recaptured"]
FEW_RECAPTURES = 7
REPLICATES = 10_000


class NoEstimateError(InputError):
    """Counts that are possible, but from which no sound estimate follows."""


def chapman(
    marked: int,
    inspected: int,
    recaptured: int,
    *,
    removed: int = 0,
    form: str = "chapman",
    replicates: int = REPLICATES,
    seed: int | None = None,
) -> Estimate:
    """Estimate a population from one marking and one inspection.

    Parameters
    ----------
    marked
        Fish marked and released.
    inspected
        Fish inspected for marks, with those that had one.
    recaptured
        Inspected fish that had a mark. With none there is no estimate, and `InputError` is raised.
    removed
        Marked fish known to have left or been caught before inspection. They are taken off
        `marked`, and are not in the estimate.
    form
        ``"chapman"``, or ``"ricker"``, which is one fish more.
    replicates
        Draws of the bootstrap: 1,000 or more.
    seed
        Makes the bootstrap repeatable.

    Returns
    -------
    Estimate
        The standard error and percentile limits are the bootstrap's. `details` has
        `bootstrap_mean`, `bias` (that mean less the estimate), `relative_precision` (1.96
        standard errors over the estimate), `poisson_lower`, `poisson_upper`, and the `seed` used.

    Notes
    -----
    Chapman (1951), with the bootstrap of Buckland and Garthwaite (1991). Assumes that no marks
    are lost or missed, and that every fish is as likely to be marked, or as likely to be
    inspected, or that marked fish mix fully with the rest.

    Examples
    --------
    >>> total = chapman(880, 694, 192, seed=1)
    >>> round(total.estimate), round(total.lower, -2)
    (3172, 2900.0)
    """
    marked, inspected, recaptured, removed = check_counts(marked, inspected, recaptured, removed)
    counts = pd.DataFrame([[marked - removed, inspected, recaptured]], ["total"], COUNTS)
    total = chapman_by_stratum(counts, removed=removed, form=form, replicates=replicates, seed=seed)
    if total.details["doubt"]:
        warn(total.details["doubt"])
    return total


def check_counts(marked: int, inspected: int, recaptured: int, removed: int) -> tuple[int, ...]:
    """Give back the counts as whole numbers, refusing those that cannot have happened."""
    given = zip([*COUNTS, "removed"], (marked, inspected, recaptured, removed), strict=True)
    marked, inspected, recaptured, removed = (check_whole(name, count) for name, count in given)
    for name, count, most, what in (
        ("removed", removed, marked, "were marked"),
        ("recaptured", recaptured, marked - removed, "marked fish were at large"),
        ("recaptured", recaptured, inspected, "were inspected"),
    ):
        if count > most:
            raise InputError(
                f"{name}: found {count:,}, but only {most:,} {what}. Check the counts and their "
                "order: marked, inspected (with the recaptures), recaptured."
            )
    return marked, inspected, recaptured, removed


def chapman_number(
    marked: Floats | float,
    inspected: Floats | float,
    recaptured: Floats | float,
    form: str = "chapman",
) -> Floats:
    """The bare formula, which checks nothing."""
    return np.asarray((marked + 1) * (inspected + 1) / (recaptured + 1) - (form == "chapman"))


def chapman_by_stratum(
    counts: pd.DataFrame,
    *,
    removed: float = 0,
    form: str = "chapman",
    replicates: int = REPLICATES,
    seed: int | None = None,
) -> Estimate:
    """Add up an estimate for each row of `counts`, whose `marked` are the marks at large.

    Counts need not be whole. ``details["doubt"]`` says what is doubtful, if anything, and
    ``details["thin"]`` whether a row has too few recaptures to depend on.
    """
    check_choice("form", form, ("chapman", "ricker"))
    replicates = check_whole("replicates", replicates, 1000)
    seed = new_seed() if seed is None else check_whole("seed", seed)
    marked, inspected, recaptured = counts[COUNTS].to_numpy(float).T

    def where(flags: np.ndarray) -> str:
        return f" in {listing(counts.index[flags])}" if len(counts) > 1 else ""

    if (none := recaptured == 0).any():
        remedy = "Pool it with a neighbour." if len(counts) > 1 else "Inspect more fish."
        raise NoEstimateError(f"There is no estimate: no recaptures{where(none)}. {remedy}")
    if (surplus := recaptured > marked).any():
        raise NoEstimateError(
            f"There is no estimate: more recaptures than marks{where(surplus)}. Check the records."
        )
    number = chapman_number(marked, inspected, recaptured, form)
    unseen = np.maximum(number - marked - inspected + recaptured, 0)
    gone = removed * marked / marked.sum()
    histories = np.array([recaptured, marked - recaptured, inspected - recaptured, gone, unseen]).T
    fish = histories.sum(axis=1)
    drawn = np.random.default_rng(seed).multinomial(
        fish.round().astype(np.int64), histories / fish[:, None], (replicates, len(counts))
    )
    both, first, second = np.moveaxis(drawn[..., :3].astype(float), -1, 0)
    draws = chapman_number(both + first, both + second, both, form)

    few = recaptured < FEW_RECAPTURES
    details: dict[str, object] = {"seed": seed, "doubt": "", "thin": bool(few.any())}
    if few.any():
        details["doubt"] = (
            f"With fewer than {counted(FEW_RECAPTURES, 'recapture')}{where(few)}, the estimate "
            "tends to be too low and its interval is not dependable."
        )
    elif (every := recaptured == np.minimum(marked, inspected)).any():
        details["doubt"] = (
            f"Every mark was found, or every fish inspected had one{where(every)}, so the "
            "bootstrap shows little or no error. Check the counts."
        )
    total = _summary(np.asarray(number.sum()), draws.sum(axis=1))
    mean = float(draws.sum(axis=1).mean())
    details |= {
        "bootstrap_mean": mean,
        "bias": mean - float(total["estimate"]),
        "relative_precision": float(1.96 * total["standard_error"] / total["estimate"]),
    }
    if len(counts) == 1:
        poisson = special.gammaincinv(recaptured + np.array([1, 0]), [0.975, 0.025])
        lower, upper = chapman_number(marked, inspected, poisson, form).tolist()
        details |= {"poisson_lower": lower, "poisson_upper": upper}
    rates = {"recovery_rate": recaptured / marked, "marked_share": recaptured / inspected}
    table = counts[COUNTS].assign(**_summary(number, draws), **rates).reset_index(names="stratum")
    estimate, standard_error, lower, upper = map(float, total.values())
    return Estimate(estimate, standard_error, lower, upper, table, details)


def new_seed() -> int:
    """A seed for a run that was given none, so that the run can still be repeated."""
    return host.seed() if (host := HOST.get()) else int(np.random.default_rng().integers(2**31))


def _summary(number: Floats, draws: Floats) -> Mapping[str, Floats]:
    lower, upper = np.percentile(draws, [2.5, 97.5], axis=0)
    spread = draws.std(axis=0, ddof=1)
    return {"estimate": number, "standard_error": spread, "lower": lower, "upper": upper}

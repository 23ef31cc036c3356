"""The conditions of a spawning survey, and a short list of seasons that meets every pair of them.

To add an option, give it a line in FACTORS, say in APART or REFUSED what it cannot meet, and act on
it where the files are made. The seasons and the benchmark follow by themselves.
"""

import random
from itertools import combinations, product
from types import SimpleNamespace

# The first value of each is the plain one.
FACTORS = {
    "survey": ["draw", "site table", "index", "index table"],
    "count": ["live", "new_redds", "visible_redds"],
    "form": ["visits", "weekly", "totals", "points"],
    # The design.
    "method": ["grts", "network", "pps", "pps, on alternates"],
    "strata": [False, True],
    "census": [False, True, "one missed"],
    "reserves": [False, True],
    "panels": [False, True, "nested"],
    "intensity": [False, True],
    "imported": [False, True, "onto new strata"],
    "adopted": [False, True],
    "carried": [False, True, "onto new strata"],
    # What the crews meet.
    "denials": [False, "uneven", "a whole basin"],
    "zeros": [False, True],
    "unqualified": [False, "one visit", "given up"],
    "partial": [False, "in the status", "in the visits", "barrier", "barrier by reach"],
    # How they write it down.
    "other_species": [False, True],
    "other_year": [False, True],
    "records": ["once", "in parts", "twice"],
    "by_visit": [False, "efficiency", "coverage"],
    "floods": [False, True],
    "jacks": [False, True],
    # The estimate's options.
    "ends": ["usual", "days", "half_residence", "zeros", "gaussian"],
    "multipliers": ["one", "by stratum", "table"],
    "errors": [False, True],
    "by": [False, "basin", "crossed", "owner"],
    "post_stratify": [False, "quality", "district"],
    "wild": [False, "fraction", "scales"],
    "interval": ["log", "t", "normal"],
    "variance": [False, "independent"],
    "predict": [False, True, "with covariates", "with an earlier season"],
    "units": ["miles", "kilometres"],
}
PLAIN = {name: values[0] for name, values in FACTORS.items()}


def having(name, *values):
    """A factor at these values, or at any but its plain one."""
    return [(name, value) for value in values or FACTORS[name][1:]]


def _any_of(*names):
    return [choice for name in names for choice in having(name)]


_INDEX = having("survey", "index", "index table")
_NO_VISITS = having("form", "totals", "points")
_BARRIERS = having("partial", "barrier", "barrier by reach")
# Pairs that nobody could hand in: one side has no place for the other.
APART = [
    (_INDEX, _any_of("method", "census", "reserves", "panels") + _BARRIERS),
    (having("survey"), _any_of("intensity", "imported", "adopted", "carried", "predict")),
    (having("survey", "draw"), having("form", "totals")),
    (having("form", "points"), having("count", "live", "visible_redds")),
    (having("form"), _any_of("by_visit", "floods")),
    (having("form", "totals"), having("records")),
    (_NO_VISITS, having("partial", "in the visits") + having("multipliers", "table")),
    (having("count"), having("jacks")),
    (having("survey", "site table") + having("form", "points"), _BARRIERS[1:]),
]
# Pairs that are refused, and the words in the message that name them.
REFUSED = [
    (_INDEX, having("post_stratify"), ["index", "post_stratify"]),
    (_INDEX, having("variance"), ["index", "variance"]),
    (_INDEX, having("by", "owner"), ["owner"]),
    (_INDEX, having("form", "points"), ["index", "points"]),
    (having("survey", "site table"), having("form", "points"), ["draw", "points"]),
    (having("imported"), having("panels"), ["Imported", "panels"]),
    (having("adopted"), having("panels"), ["adopted", "panels"]),
]
_KIND = ("survey", "count", "form")


def season(**choices):
    """A season that is plain but for these."""
    return SimpleNamespace(**PLAIN | choices)


def pairs_in(choices):
    """Every pair of (factor, value) that some choices hold."""
    return set(combinations(sorted(choices.items(), key=lambda choice: choice[0]), 2))


def _pairs(rules):
    return {
        p for one, other, *_ in rules for two in product(one, other) for p in pairs_in(dict(two))
    }


_BARRED = _pairs(APART + REFUSED)
_KINDS = [dict(zip(_KIND, kind, strict=True)) for kind in product(*map(FACTORS.get, _KIND))]
_KINDS = [kind for kind in _KINDS if not pairs_in(kind) & _BARRED]


def _kinds_for(choices):
    agree = [k for k in _KINDS if all(choices.get(name, k[name]) == k[name] for name in _KIND)]
    return [kind for kind in agree if not pairs_in(kind | choices) & _BARRED]


def working_pairs():
    """The pairs that some season can hold."""
    choices = [(name, value) for name in sorted(FACTORS) for value in FACTORS[name]]
    return [
        (a, b) for a, b in combinations(choices, 2) if a[0] != b[0] and _kinds_for(dict([a, b]))
    ]


def covering_seasons(seed=0, tries=6):
    """Seasons that hold every working pair, each the best of some greedy tries."""
    rng, left, seasons = random.Random(seed), working_pairs(), []
    while left:
        wanted = set(left)
        found = [_filled(dict(rng.choice(left)), wanted, rng) for _ in range(tries)]
        best = max(found, key=lambda choices: len(pairs_in(choices) & wanted))
        wanted -= pairs_in(best)
        left = [pair for pair in left if pair in wanted]
        seasons.append({name: best[name] for name in FACTORS})
    return seasons


def _filled(choices, wanted, rng):
    choices = rng.choice(_kinds_for(choices)) | choices

    def gain(choice):
        met = {(choice, o) if choice[0] < o[0] else (o, choice) for o in choices.items()}
        return -1 if met & _BARRED else len(met & wanted) + rng.random()

    for name in rng.sample(list(FACTORS), len(FACTORS)):
        if name not in choices:
            choices[name] = max(having(name, *FACTORS[name]), key=gain)[1]
    return choices

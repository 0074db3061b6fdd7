"""A simulated stock with seasons, sexes, fleets and discards, by plain loops that share no code with the model.

Line keeps its larger fish, and its selectivity shifts in 2007. Net's catch is in numbers, and its F is a parameter.
The survey sees the stock in October. Fish spawn in April and settle in August. The data have no error.
"""

from functools import cache

import numpy as np
from scipy.special import expit
from scipy.stats import norm

YEARS, AGES = range(2001, 2013), 8
LOWER = np.arange(4, 71, 2.0)
MID = LOWER + 1
EDGES, KG_EDGES = np.arange(10, 60, 6), [0.2, 0.5, 1.0, 1.6]
R0, STEEPNESS, M, K = np.exp(7), 0.8, 0.4, 0.3
MORTALITY, L2 = M * np.exp([0, 0.2]), 45 * np.exp([0, -0.1])
WEIGHT = 2e-5 * MID**2.95
EGGS = expit(0.5 * (MID - 30)) * 1e-5 * MID**3.2
SETTLES, SPAWNS, SURVEY_TIME = 7 / 12, 0.25, 0.75
DEVIATIONS = {1999: 0.3, 2003: -0.4, 2006: 0.25}
KEPT = expit(3) * expit((MID - 28) / 2)
DEAD = KEPT + (1 - KEPT) * (1 - 0.6 * expit((MID - 15) / 3))
NET_F = 0.15


def line_f(year):
    return 0.1 + 0.03 * (year - YEARS[0])


def line(year):
    return 1 / (1 + 19 ** (-(MID - (24 if year < 2007 else 28)) / 6))


def _net():
    top = 32 + (0.99 * MID[-1] - 32) * expit(-2)
    rising, falling = np.exp(-((MID - 30) ** 2) / np.exp(4)), np.exp(-((MID - top) ** 2) / np.exp(5))
    first, second = (expit(20 * (MID - joint) / (1 + abs(MID - joint))) for joint in (30, top))
    curve = rising * (1 - first) + first * (1 - second + falling * second)
    curve[:3] = curve[3] * (MID[:3] / MID[3]) ** 2
    return curve


NET = _net()


@cache
def key(time):
    """Axes (sex, age, length)."""
    found = np.zeros((2, AGES + 1, MID.size))
    for sex, age in np.ndindex(found.shape[:2]):
        x, linf = max(age + time - SETTLES, 0), 15 + (L2[sex] - 15) / (1 - np.exp(-5 * K))
        length = 4 + 11 * x if x < 1 else linf + (15 - linf) * np.exp(-K * (x - 1))
        cv = 0.12 if x < 1 else 0.08 if x >= 6 else 0.12 - 0.04 * (length - 15) / (L2[sex] - 15)
        found[sex, age] = np.diff(norm.cdf([-np.inf, *LOWER[1:], np.inf], length, cv * length))
    return found


def one_year(numbers, year, fs, recruitment):
    """Returns the next year's numbers, and what happened. `fs` is the F of Line and of Net."""
    numbers, seen = numbers.copy(), {"dead_weight": 0}
    for season, middle in enumerate((0.25, 0.75)):
        z = MORTALITY[:, None] + key(middle) @ (fs[0] * line(year) * DEAD + fs[1] * NET)
        if season == 0:
            seen["ssb"] = (numbers * np.exp(-z * SPAWNS))[0] @ (key(SPAWNS)[0] @ EGGS)
            seen["recruits"] = recruitment(seen["ssb"])
        else:
            numbers[:, 0] = seen["recruits"] / 2 * np.exp(MORTALITY * (SETTLES - 0.5))
            alive = numbers * np.exp(-z * (SURVEY_TIME - 0.5)) * (np.arange(AGES + 1) > 0)
            seen["survey"] = alive[..., None] * key(SURVEY_TIME) * line(year)
        met = (numbers * (1 - np.exp(-z / 2)) / z)[..., None] * key(middle)
        seen[season] = met.sum(axis=1)
        seen["dead_weight"] += met.sum(axis=(0, 1)) @ (WEIGHT * (fs[0] * line(year) * DEAD + fs[1] * NET))
        numbers = numbers * np.exp(-z / 2)
    older = np.roll(numbers, 1, axis=1)
    older[:, 0], older[:, -1] = 0, older[:, -1] + numbers[:, -1]
    return older, seen


def settled(fs, recruitment):
    numbers = np.full((2, AGES + 1), 100.0)
    for _ in range(120):
        numbers, seen = one_year(numbers, YEARS[-1], fs, recruitment)
    return numbers, seen


UNFISHED, _SEEN = settled((0, 0), lambda _: R0)
SSB0 = _SEEN["ssb"]


def recruits(ssb):
    return 4 * STEEPNESS * R0 * ssb / (SSB0 * (1 - STEEPNESS) + (5 * STEEPNESS - 1) * ssb)


def _history():
    numbers, years = UNFISHED * np.exp([DEVIATIONS.get(YEARS[0] - age, 0) for age in range(AGES + 1)]), {}
    for year in YEARS:
        factor = np.exp(DEVIATIONS.get(year, 0))
        numbers, years[year] = one_year(
            numbers, year, (line_f(year), NET_F), lambda ssb, factor=factor: recruits(ssb + 0.1) * factor
        )
    return numbers, years


FINAL_NUMBERS, HISTORY = _history()


def _words(values):
    return " ".join(f"{value:.10g}" for value in np.ravel(values))


def _by_weight(numbers):
    """Fish are spread evenly over each bin's weights, and those wholly under the first edge are not seen."""
    ends = 2e-5 * np.append(LOWER, 72) ** 2.95
    below = np.interp(KG_EDGES[1:], ends, np.append(0, np.cumsum(numbers * (ends[1:] > KG_EDGES[0]))))
    return np.diff(below, prepend=0, append=numbers[ends[1:] > KG_EDGES[0]].sum())


def _rows():
    rows = {name: [] for name in ("catch", "index", "discards", "weights", "lengths", "ages", "sizes")}
    reading = np.diff(norm.cdf([-np.inf, 2, 3, 4, 5, 6, np.inf], np.arange(AGES + 1)[:, None] + 0.5, 0.4))
    to_bins = np.eye(EDGES.size)[np.maximum(np.digitize(MID, EDGES) - 1, 0)]
    for year, seen in HISTORY.items():
        for season in (0, 1):
            met = seen[season].sum(axis=0)
            rows["catch"].append(
                f"{year} {season + 1} 1 {line_f(year) * met @ (line(year) * KEPT * WEIGHT)} 0.01"
            )
            rows["catch"].append(f"{year} {season + 1} 2 {NET_F * met @ NET} 0.05")
        on_line = seen[0].sum(axis=0) * line(year)
        discarded = on_line * (1 - KEPT)
        rows["index"].append(f"{year} 10 3 {0.01 * seen['survey'].sum()} 0.1")
        rows["discards"].append(f"{year} 3 1 {discarded @ WEIGHT / (on_line @ WEIGHT)} 0.02")
        rows["weights"].append(f"{year} 3 1 1 2 {discarded @ WEIGHT / discarded.sum()} 0.1")
        rows["lengths"].append(f"{year} 9 1 3 2 200 {_words((seen[1] * line(year) * KEPT) @ to_bins)}")
        for low in (24, 36):
            ages = seen["survey"][1][:, (low <= LOWER) & (low + 2 >= LOWER)].sum(axis=1) @ reading
            rows["ages"].append(f"{year} 10 3 2 0 1 {low} {low + 2} 30 {_words([0 * ages, ages])}")
        sizes = _by_weight(seen[0].sum(axis=0) * NET)
        rows["sizes"].append(f"1 {year} 2 2 0 0 100 {_words([sizes, 0 * sizes])}")
    return {name: "\n".join(lines) for name, lines in rows.items()}


def _end(width):
    return "-9999" + " 0" * (width - 1)


def _lines(*rows):
    """Each is a value that is fixed, or the leading columns of a line."""
    heads = [row if isinstance(row, str) else f"-999 999 {row} 0 0 0 -1" for row in rows]
    return "\n".join(head + " 0" * (14 - len(head.split())) for head in heads)


_ROWS, _OPTIONS = _rows(), "-1 1e-7 0 0 0 0 1\n" * 3

DATA = f"""#C Simulated data
{YEARS[0]} {YEARS[-1]} 2 6 6 2 4 2 {AGES} 1 3
1 -1 1 1 0 Line
1 -1 1 2 0 Net
3 1 1 2 0 Survey
{_ROWS["catch"]}
{_end(5)}
1 1 0 0 2 1 0 0 3 0 0 0
{_ROWS["index"]}
{_end(5)}
1 1 2 -1
{_ROWS["discards"]}
{_end(5)}
1 30
{_ROWS["weights"]}
{_end(7)}
2 2 4 70
1 {_OPTIONS} {EDGES.size} {_words(EDGES)}
{_ROWS["lengths"]}
{_end(6 + 2 * EDGES.size)}
6 1 2 3 4 5 6
1 {"-1 " * (AGES + 1)} {"0.4 " * (AGES + 1)}
{_OPTIONS} 3
{_ROWS["ages"]}
{_end(21)}
0 0
1 4 2 1 1e-7 {len(YEARS)} {_words(KG_EDGES)}
{_ROWS["sizes"]}
0 0 0
999
"""

CONTROL = f"""0 1 1 4 1 1 0
1 8 1 0
1 1 2007 -1 # blocks
1 1 1 1 1 1
0 1 1 6 -998 0 0 0 1 0 2 0 2
{_lines(f"0.1 1 {M} {np.log(M)} 0.3 3 3", 15, 45, f"0.1 1 {K} 0 0 0 3", 0.12, 0.08, 2e-5, 2.95, 30, -0.5, 1e-5, 3.2)}
{_lines(0.2, 0, -0.1, 0, 0, 0, 2e-5, 2.95, 1, 0.5)}
{"0 " * 10}
3 0 0
{_lines("4 10 7 0 0 0 1", STEEPNESS, 0.5, 0, 0)}
2 2001 2012 -1 1 1995 -1 0 1 1990 1995 2012 2013 1 0 -5 5
{len(DEVIATIONS)} {_words([*DEVIATIONS.items()])}
0.3 -2000 4 3
1 0.1 99 2 {NET_F} 1 {_end(3)} 10
3 1 0 0 0 1 {_end(6)}
{_lines(-4)}
1 2 0 0 24 0 0 0 15 0 0 1
0 0 0 0 0 0 0 0 10 0 0 0
{_lines("10 50 24 0 0 0 2 0 0 0 0 0 1 1", "1 20 6 0 0 0 2", "10 50 28 0 0 0 2", 2, 3, 0, 15, 3, 0.4, 0)}
{_lines("15 50 30 0 0 0 2", -2, 4, 5, -999, -999)}
-10 10 4 0 0 0 3
0 0
4 1 0.5 {_end(3)}
5 1
5 3 1 2 1 {_end(5)}
0 999
"""

STARTER = "data.ss control.ss 0 1 1 0 0 0 0 0 1 10 0 1 0 -1 -2 0 1e-4 0 1 2 1 4 3 0 0 0 3.30"
FORECAST = f"1 2 0.4 0.3 {'0 ' * 10} 1 0"
FILES = {"starter.ss": STARTER, "data.ss": DATA, "control.ss": CONTROL, "forecast.ss": FORECAST}

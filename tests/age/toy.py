"""A simulated stock, worked out by plain loops that share no code with the model, and its Stock Synthesis folder."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl
from scipy import optimize, stats

YEARS = np.arange(1991, 2021)
CATCH_T = np.interp(YEARS, [1991, 2003, 2010, 2020], [20, 130, 90, 50]).round(1)
OBSERVED_YEARS = range(2001, 2021, 2)
EDGES = np.arange(15, 60, 5)
MIDPOINTS = np.arange(1, 76) + 0.5
AGES, F_AGES = 12, (4, 10)
M, STEEPNESS, LINF, K, L1, CV = 0.35, 0.75, 55.0, 0.28, 8.0, 0.1
LOG_R0, LOG_Q, L50, WIDTH = 6.5, -4.0, 30.0, 8.0
SHARES = (0.15, 0.7, 0.15)

LIFE_HISTORY = {
    "max_age": AGES,
    "natural_mortality": M,
    "linf_cm": LINF,
    "k": K,
    "l1_cm": L1,
    "weight_alpha": 2e-5,
    "weight_beta": 2.95,
    "lmat_cm": 32,
    "maturity_slope": -0.5,
    "max_length_cm": 75,
}
NATIVE = {"life_history": LIFE_HISTORY, "recruitment": {"steepness": STEEPNESS}}
QUICK = {"uncertainty": {"bootstraps": 0}, "diagnostics": {"jitters": 0, "profile_points": 0}}

WEIGHT = 2e-5 * MIDPOINTS**2.95
MATURITY = 1 / (1 + np.exp(-0.5 * (MIDPOINTS - 32)))
SELECTIVITY = 1 / (1 + 19 ** (-(MIDPOINTS - L50) / WIDTH))


def _key(linf, elapsed):
    key = np.zeros((3, AGES + 1, MIDPOINTS.size))
    for age in range(AGES + 1):
        length = linf + (L1 - linf) * np.exp(-K * age)
        if age == AGES:
            extra = np.arange(AGES + 1)
            length = np.average(length + extra / AGES * (linf - length), weights=np.exp(-0.2 * extra))
        length = linf + (length - linf) * np.exp(-K * elapsed)
        between = CV * length / np.sqrt(1 + 0.7**2)
        for platoon in range(3):
            edges = [-np.inf, *(MIDPOINTS[1:] - 0.5), np.inf]
            key[platoon, age] = np.diff(
                stats.norm.cdf(edges, length + (platoon - 1) * between, 0.7 * between)
            )
    return key


@dataclass(frozen=True)
class Toy:
    """Always two sexes, with axes (sex, platoon, age). Equilibria come from running for a long time."""

    male_linf: float = LINF
    male_m: float = M
    sex_change_age: float | None = None
    initial_f: float = 0.0

    @cached_property
    def key(self):
        return np.array([_key(LINF, 0.5), _key(self.male_linf, 0.5)])

    @cached_property
    def selected(self):
        return self.key @ SELECTIVITY, self.key @ (SELECTIVITY * WEIGHT)

    @cached_property
    def mature_weight(self):
        return _key(LINF, 0) @ (MATURITY * WEIGHT) * (np.arange(AGES + 1) > 0)

    @cached_property
    def turning(self):
        if not self.sex_change_age:
            return np.zeros(AGES + 1)
        curve = stats.norm.cdf(np.arange(AGES + 1), self.sex_change_age, 1.5)
        return (curve - curve[0]) / (curve[-1] - curve[0])

    def z(self, f):
        return np.array([M, self.male_m])[:, None, None] + f * self.selected[0]

    def ssb(self, numbers):
        return (numbers[0] * self.mature_weight).sum()

    def recruit(self, numbers, recruits):
        female = 1 if self.sex_change_age else 0.5
        numbers[:, :, 0] = recruits * np.outer([female, 1 - female], SHARES)

    def mean_numbers(self, numbers, f):
        return numbers * -np.expm1(-self.z(f)) / self.z(f)

    def catch(self, numbers, f):
        return f * (self.mean_numbers(numbers, f) * self.selected[1]).sum()

    def older(self, numbers, f):
        survivors, older = numbers * np.exp(-self.z(f)), np.zeros_like(numbers)
        for age in range(AGES + 1):
            older[:, :, min(age + 1, AGES)] += survivors[:, :, age]
        for age in range(1, AGES):
            moved = older[0, :, age] * self.turning[age - 1]
            older[:, :, age] += [-moved, moved]
        return older

    def reported_f(self, numbers, f):
        ages = np.s_[:, :, F_AGES[0] : F_AGES[1] + 1]
        return np.log((numbers * np.exp(-self.z(0)))[ages].sum() / (numbers * np.exp(-self.z(f)))[ages].sum())

    def settled(self, f, recruitment):
        numbers = np.full((2, 3, AGES + 1), 50.0)
        for _ in range(150):
            numbers = self.older(numbers, f)
            self.recruit(numbers, recruitment(self.ssb(numbers)))
        return numbers

    @cached_property
    def ssb0(self):
        return self.ssb(self.settled(0, lambda _: np.exp(LOG_R0)))

    def recruits(self, ssb):
        return (
            4 * STEEPNESS * np.exp(LOG_R0) * ssb / (self.ssb0 * (1 - STEEPNESS) + (5 * STEEPNESS - 1) * ssb)
        )

    def msy(self):
        def loss(f):
            return -self.catch(self.settled(f, self.recruits), f)

        found = optimize.minimize_scalar(loss, bounds=(0.05, 2.5), method="bounded", options={"xatol": 1e-6})
        numbers = self.settled(found.x, self.recruits)
        return {"MSY": -found.fun, "Fmsy": self.reported_f(numbers, found.x), "SSBmsy": self.ssb(numbers)}

    def history(self, catches=CATCH_T):
        numbers, rows = self.settled(self.initial_f, lambda _: np.exp(LOG_R0)), []
        for catch in catches:
            ssb = self.ssb(numbers)
            self.recruit(numbers, self.recruits(ssb))
            f = optimize.brentq(lambda f, numbers=numbers, catch=catch: self.catch(numbers, f) - catch, 0, 20)
            mean = self.mean_numbers(numbers, f)
            at_length = np.einsum("spa,spal->l", mean, self.key) * SELECTIVITY
            binned = np.bincount(np.maximum(np.digitize(MIDPOINTS, EDGES) - 1, 0), at_length)
            cpue = np.exp(LOG_Q) * (mean * self.selected[1]).sum()
            rows.append((ssb, self.reported_f(numbers, f), self.recruits(ssb), cpue, binned / binned.sum()))
            numbers = self.older(numbers, f)
        return dict(
            zip(
                ("ssb", "f", "recruits", "cpue", "proportions"),
                map(np.array, zip(*rows, strict=True)),
                strict=True,
            )
        )

    def frames(self, seed=None, catch_cv=0.2):
        """Catch, index and lengths; without a seed, the observations have no error."""
        history, generator = self.history(), np.random.default_rng(seed)
        index, lengths = [], []
        for year in OBSERVED_YEARS:
            cpue, shares = history["cpue"][year - YEARS[0]], history["proportions"][year - YEARS[0]]
            counts = (
                300 * shares
                if seed is None
                else generator.multinomial(300, generator.dirichlet(300 * shares))
            )
            index.append((year, cpue if seed is None else cpue * generator.lognormal(0, 0.15), 0.15))
            lengths += [(year, int(edge), float(count)) for edge, count in zip(EDGES, counts, strict=True)]
        return (
            pl.DataFrame({"year": YEARS, "catch": CATCH_T, "cv": catch_cv}),
            pl.DataFrame(index, schema=["year", "cpue", "log_se"], orient="row"),
            pl.DataFrame(lengths, schema=["year", "length_cm", "count"], orient="row"),
        )


def _line(lower, upper, start, phase, label, prior="0 0 0"):
    return f"{lower} {upper} {start} {prior} {phase} 0 0 0 0 0 0 0 # {label}"


def _fixed(**values):
    return "\n".join(_line(-99, 99, value, -1, label) for label, value in values.items())


STARTER = """data.ss
control.ss
0 # ss_par
1 1 0 0 0
1 # priors_on_fixed
0 # soft_bounds
1
10 # last_phase
0 1
0 # jitter
-1 -2 0 1e-4
0 # retrospective
1
2 # depletion
1 4
4 # f_units
4 10 # f_ages
0 # f_basis
0
0 # key_tolerance
123 3.30
"""

FORECAST = """1
2 # msy_method
0.4 0.3 0 0 0 0 0 0 0 0 0 0 1
2 # forecast_method
3 0.2 0 0 0 0 -999 0 0
0 # control_rule
0.4 0.1 0.75 3 3
0 1 # forecast_recruitment
0 2023
0 # implementation_error
0 1999 2002 1 2
-9999 -1 # fleet_caps
-9999 -1
-9999 -1
2 # catch_basis
-9999 0 0 0 # forecast_catches
999
"""

CONTROL = f"""0 # wtatage
1 # growth_patterns
3 0.7 -1 0 0 # platoons
4 # distribution
1 1 0
1 1 1 0 # settlement
0 # blocks
1 0 0 0 0 0
0 # mortality_type
1 # growth_model
0
999 # second_age
-999 # plus_decay
0 0
0 # cv_pattern
1 # maturity
1
1 # fecundity
0 # hermaphroditism
1 # offsets
{_fixed(m=M, l1=L1, linf=LINF, k=K, cv_young=CV, cv_old=CV, alpha=2e-5, beta=2.95, lmat=32, slope=-0.5)}
{_fixed(eggs=1, egg_slope=0, cohort=1, female=0.5)}
0 0 0 0 0 0 0 0 0 0 # seasonal
3 # recruitment_curve
0 # initial_steepness
0
{_line(3, 10, 7, 1, "log_r0")}
{_fixed(steepness=STEEPNESS, sigma_r=0.4, regime=0, autocorrelation=0)}
0 2005 2015 2 0 # deviations
0.3 -2000 # ballpark
3 # f_method
2.9 4
1 1 0 0 0 0 # q_options
-9999 0 0 0 0 0
{_line(-10, 0, -4.5, 1, "log_q")}
1 0 0 0 # length_selectivity
0 0 0 0 # age_selectivity
{_line(10, 50, 28, 2, "l50")}
{_line(1, 30, 6, 2, "width")}
{_line(-5, 10, 0, 2, "log_theta", prior="0 1.816 6")}
0 # ar1
0
-9999 1 0 # variance_adjustments
1
1 # sd_offset
-9999 0 0 0 0 # lambdas
0
999
"""


def _data(catch, index, lengths):
    se = np.sqrt(np.log1p(catch["cv"][0] ** 2))
    catches = "\n".join(f"{year} 1 1 {value} {se} # catch_{year}" for year, value, _ in catch.rows())
    indices = "\n".join(f"{year} 7 1 {value} {se} # index_{year}" for year, value, se in index.rows())
    samples = "\n".join(
        f"{year} 1 1 0 0 300 {' '.join(map(str, lengths.filter(year=year)['count']))} # lengths_{year}"
        for year in OBSERVED_YEARS
    )
    return f"""#C Simulated data
{YEARS[0]} {YEARS[-1]}
1 12 # seasons
2
1 # spawning_month
-1 {AGES}
1 # areas
1
1 -1 1 1 0 cpue # fleet
{catches}
-9999 0 0 0 0
1 1 0 0 # index_units
{indices}
-9999 0 0 0 0
0 # discards
0 # body_size
2 1 1 75 # population_bins
1
-1 0.001 0 0 1 1 0.001 # length_options
{len(EDGES)}
{" ".join(map(str, EDGES))} # edges
{samples}
-9999 {"0 " * (5 + len(EDGES))}
0 0
0 # environment
0 # size_frequency
0 # tags
0 0
999
"""


FRAMES = Toy().frames(seed=1)
FILES = {"starter.ss": STARTER, "data.ss": _data(*FRAMES), "control.ss": CONTROL, "forecast.ss": FORECAST}


def ss3_files(**lines):
    """The folder's files, with each labelled line replaced; `{}` in the new line stands for the old one."""
    files = dict(FILES)
    for label, new in lines.items():
        (name,) = [name for name, text in files.items() if f"# {label}\n" in text]
        old = next(line for line in files[name].split("\n") if line.endswith(f"# {label}"))
        files[name] = files[name].replace(f"{old}\n", f"{new.format(old.split('#')[0])} # {label}\n", 1)
    return files


def write_folder(folder, files):
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        (folder / name).write_text(text)
    return folder

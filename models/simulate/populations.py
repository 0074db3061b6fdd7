"""The three true populations. They share no code with the models that are judged against them."""

from dataclasses import dataclass

import numpy as np

from .settings import AgedStock, Biology, SteadyStock, SurplusStock

LENGTH_STEP_CM = 0.5


@dataclass(frozen=True)
class Population:
    """Arrays run over years. `catch_at_length` has axes (year, length) and rows that sum to 1."""

    catch_kg: np.ndarray
    trajectory: dict[str, np.ndarray]
    parameters: dict[str, float]
    lengths_cm: np.ndarray | None = None
    catch_at_length: np.ndarray | None = None


def surplus_population(stock: SurplusStock, pressure: np.ndarray, rng: np.random.Generator) -> Population:
    harvest_rate = np.minimum(stock.harvest_rate * pressure, 0.9)
    shocks = np.exp(rng.normal(0, stock.process_sd, len(pressure)))
    depletion = np.empty(len(pressure))
    expected = stock.initial_depletion
    for year, shock in enumerate(shocks):
        depletion[year] = now = expected * shock
        growth = stock.r / (stock.m - 1) * (1 - now ** (stock.m - 1))
        expected = max(now * (1 + growth - harvest_rate[year]), 0.001)
    biomass = depletion * stock.k_kg
    hmsy, bmsy = stock.r / stock.m, stock.k_kg * stock.m ** (-1 / (stock.m - 1))
    return Population(
        catch_kg=harvest_rate * biomass,
        trajectory={"biomass": biomass, "b_bmsy": biomass / bmsy, "harvest_rate": harvest_rate},
        parameters={
            "r": stock.r,
            "K": stock.k_kg,
            "m": stock.m,
            "MSY": hmsy * bmsy,
            "Hmsy": hmsy,
            "Bmsy": bmsy,
        },
    )


def weight_kg(stock: Biology, length_cm: np.ndarray) -> np.ndarray:
    return stock.weight_alpha * length_cm**stock.weight_beta


def _selectivity(stock: Biology, length_cm: np.ndarray) -> np.ndarray:
    return 1 / (1 + np.exp(-np.log(19) * (length_cm - stock.sel_l50_cm) / stock.sel_width_cm))


def _length_grid(stock: Biology) -> np.ndarray:
    return np.arange(LENGTH_STEP_CM / 2, stock.linf_cm * (1 + 5 * stock.cv_length), LENGTH_STEP_CM)


def _length_given_age(stock: Biology, ages: np.ndarray, lengths_cm: np.ndarray) -> np.ndarray:
    """Axes (age, length): normal about the growth curve."""
    mean = np.maximum(stock.linf_cm * (1 - np.exp(-stock.k * (ages - stock.t0))), 1)[:, None]
    density = np.exp(-0.5 * ((lengths_cm - mean) / (stock.cv_length * mean)) ** 2)
    return density / density.sum(axis=1, keepdims=True)


class _AgeSchedules:
    """What a fish of each age contributes to spawning (on 1 January) and to the catch (at mid-year)."""

    def __init__(self, stock: AgedStock) -> None:
        self.stock = stock
        self.lengths_cm = lengths = _length_grid(stock)
        ages = np.arange(stock.max_age + 1.0)
        maturity = 1 / (1 + np.exp(stock.maturity_slope * (lengths - stock.lmat_cm)))
        self.female_spawning_kg = (
            0.5 * _length_given_age(stock, ages, lengths) @ (maturity * weight_kg(stock, lengths))
        )
        self.selected_at_length = _length_given_age(stock, ages + 0.5, lengths) * _selectivity(stock, lengths)
        self.selectivity = self.selected_at_length.sum(axis=1)
        self.selected_kg = self.selected_at_length @ weight_kg(stock, lengths)
        self.unfished_ssb = float(stock.unfished_recruits * self.per_recruit(0) @ self.female_spawning_kg)

    def mortality(self, f: float) -> np.ndarray:
        return self.stock.natural_mortality + f * self.selectivity

    def per_recruit(self, f: float) -> np.ndarray:
        survival = np.exp(-self.mortality(f))
        numbers = np.concatenate([[1], np.cumprod(survival[:-1])])
        numbers[-1] /= 1 - survival[-1]
        return numbers

    def mean_numbers(self, numbers: np.ndarray, f: float) -> np.ndarray:
        mortality = self.mortality(f)
        return numbers * -np.expm1(-mortality) / mortality

    def recruits(self, ssb: float) -> float:
        h = self.stock.steepness
        return 4 * h * self.stock.unfished_recruits * ssb / (self.unfished_ssb * (1 - h) + (5 * h - 1) * ssb)

    def equilibrium(self, f: float) -> tuple[float, float]:
        """Yield and spawning biomass."""
        h, numbers = self.stock.steepness, self.per_recruit(f)
        spawning = float(numbers @ self.female_spawning_kg)
        surplus = 4 * h * self.stock.unfished_recruits * spawning - self.unfished_ssb * (1 - h)
        recruits = max(surplus, 0) / ((5 * h - 1) * spawning)
        return float(recruits * f * self.mean_numbers(numbers, f) @ self.selected_kg), recruits * spawning


def aged_population(stock: AgedStock, pressure: np.ndarray) -> Population:
    ages = _AgeSchedules(stock)
    fishing = stock.fishing_mortality * pressure
    numbers = stock.unfished_recruits * ages.per_recruit(0)
    ssb, mean_numbers = np.empty(len(fishing)), np.empty((len(fishing), len(numbers)))
    for year, f in enumerate(fishing):
        ssb[year] = numbers[1:] @ ages.female_spawning_kg[1:]
        numbers[0] = ages.recruits(ssb[year])
        mean_numbers[year] = ages.mean_numbers(numbers, f)
        survivors = numbers * np.exp(-ages.mortality(f))
        numbers = np.concatenate([[0], survivors[:-2], [survivors[-2:].sum()]])
    msy, ssb_msy = max(ages.equilibrium(f) for f in np.linspace(0.002, 1, 500))
    at_length = mean_numbers @ ages.selected_at_length
    return Population(
        catch_kg=fishing * (mean_numbers @ ages.selected_kg),
        trajectory={"ssb": ssb, "ssb_ssbmsy": ssb / ssb_msy, "f_apical": fishing},
        parameters={
            "log_r0": float(np.log(stock.unfished_recruits / 1000)),
            "sel_l50_cm": stock.sel_l50_cm,
            "sel_width_cm": stock.sel_width_cm,
            "MSY": msy,
            "SSBmsy": ssb_msy,
            "SSB0": ages.unfished_ssb,
        },
        lengths_cm=ages.lengths_cm,
        catch_at_length=at_length / at_length.sum(axis=1, keepdims=True),
    )


def steady_population(stock: SteadyStock, year_count: int) -> Population:
    """Follows 61 growth types through life in weekly steps; recruitment is continuous."""
    step, natural_mortality = 1 / 52, -np.log(0.04) / stock.longevity
    deviates = np.linspace(-3, 3, 61)[:, None]
    ages = np.arange(step / 2, 3 * stock.longevity, step)
    length = stock.linf_cm * (1 + stock.cv_length * deviates) * (1 - np.exp(-stock.k * (ages - stock.t0)))
    selected, weight = _selectivity(stock, length), weight_kg(stock, length)
    exposure = (np.cumsum(selected, axis=1) - selected / 2) * step
    unfished = np.exp(-0.5 * deviates**2 - natural_mortality * ages)
    spawning = unfished * weight * (length >= stock.lmat_cm)

    def spr(f: float) -> float:
        return float((spawning * np.exp(-f * exposure)).sum() / spawning.sum())

    rates = np.geomspace(20, 0.05, 30) * natural_mortality
    f30 = np.exp(np.interp(np.log(0.3), np.log([spr(f) for f in rates]), np.log(rates)))
    lengths_cm = _length_grid(stock)
    caught = unfished * np.exp(-stock.fishing_mortality * exposure) * selected
    at_length = np.bincount((length / LENGTH_STEP_CM).astype(int).ravel(), caught.ravel(), len(lengths_cm))
    return Population(
        catch_kg=np.full(year_count, float(stock.catch_kg)),
        trajectory={},
        parameters={
            "F": stock.fishing_mortality,
            "M": float(natural_mortality),
            "LS50": 10 * stock.sel_l50_cm,
            "LS95": 10 * (stock.sel_l50_cm + stock.sel_width_cm),
            "SPR": spr(stock.fishing_mortality),
            "F30": float(f30),
        },
        lengths_cm=lengths_cm,
        catch_at_length=np.tile(at_length / at_length.sum(), (year_count, 1)),
    )


def draw_lengths_cm(population: Population, year_index: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The length of one caught fish for each entry of `year_index`."""
    lengths, shares = population.lengths_cm, population.catch_at_length
    if lengths is None or shares is None:
        raise ValueError("this population has no lengths")
    # Year y's cumulative shares are shifted to run from y to y + 1, so one search serves all years.
    cumulative = np.cumsum(shares.ravel())
    cell = np.searchsorted(cumulative, year_index + rng.uniform(1e-9, 1 - 1e-9, len(year_index)))
    return lengths[cell % len(lengths)] + LENGTH_STEP_CM * rng.uniform(-0.5, 0.5, len(cell))

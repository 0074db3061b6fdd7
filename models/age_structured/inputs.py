"""Exactly what one scenario's fit sees: the data selected, peeled and checked, and the model made whole."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import polars as pl
from pydantic import BaseModel

from ...schemas.age_structure import LENGTH, RecruitForms, Structure, kind_of
from ...schemas.checks import Verdict
from ...schemas.errors import DataError, SettingsError
from ...schemas.fits import FitInputs
from ...schemas.settings.age_structured import AgeStructuredSettings
from ...schemas.settings.priors import Prior
from ...schemas.tables.age_structured import INPUT_FRAMES
from ...schemas.units import mass_factor
from ..input_checks import index_is_recent, require_projected, shares_are_fractions
from ..lengths.plausibility import require_plausible_lengths
from ..projection.timeline import timeline_of
from . import fleets, parameters, resolve, series
from .definition import PRIOR_LIMITS, Biology, Composition, Definition, Fishery
from .timeline import catch_record, is_weighed

# The ESS that NUTS samples to unless told otherwise. Each gradient here costs a whole age-structured run.
DEFAULT_ESS = 1000
_CHANGE_THE_FIT = (
    "use",
    "peel",
    "life_history",
    "recruitment",
    "fishery",
    "composition",
    "fleets",
    "parameters",
    "scale",
    "priors",
)

Keys = dict[str, Any]
Frames = dict[str, pl.DataFrame]


@dataclass(frozen=True)
class Sources:
    """A stock's data, in the shapes of `INPUT_FRAMES`. Its `own` frames take the place of its folder's."""

    unit: str
    own: Mapping[str, pl.DataFrame] = field(default_factory=dict)
    folder_settings: Mapping[str, Any] = field(default_factory=dict)
    folder_frames: Mapping[str, pl.DataFrame] = field(default_factory=dict)
    lengths_file: str | None = None

    def frame(self, name: str) -> pl.DataFrame:
        return {**self.folder_frames, **self.own}.get(name, pl.DataFrame(schema=INPUT_FRAMES[name]))


def fit_inputs(sources: Sources, settings: AgeStructuredSettings) -> FitInputs:
    folder = _folder_model(sources)
    keys = resolve.layered(settings, folder)
    catch = _catch(sources, keys["fishery"], settings)
    withheld = settings.peel.years + sources.folder_settings.get("retrospective_years", 0)
    first, last = catch["year"][0], catch["year"][-1]
    if withheld >= last - first:
        raise SettingsError(f"a peel of {withheld} years leaves nothing of {first} to {last}", "Peel fewer.")
    frames = {"catch": catch} | _observations(
        sources, keys, settings, range(first, last + 1), last - withheld
    )
    if settings.peel.remove_catch:
        kept = pl.col("year") <= last - settings.peel.years
        frames = {name: frame.filter(kept) if "year" in frame else frame for name, frame in frames.items()}
    model = {
        "unit": sources.unit,
        "withheld_years": withheld - settings.peel.years * settings.peel.remove_catch,
    } | _definition(sources, folder, keys, settings, frames, last - withheld)
    if not withheld and not sources.frame("forecast").is_empty():
        frames["forecast"] = sources.frame("forecast")
    if "ss3_results" in sources.folder_frames and _is_as_saved(sources, settings):
        frames["ss3_results"] = sources.frame("ss3_results")
    inputs = FitInputs(model | _uncertainty(settings), frames)
    if settings.management and settings.management.adopted and not is_weighed(inputs):
        problem = "adopted limits cannot be set against a catch that is partly in numbers"
        raise SettingsError(problem, "Remove management.adopted, or give every fleet's catch by weight.")
    if settings.projection and not settings.peel.years:
        timeline = timeline_of(catch_record(inputs, settings.projection), settings.projection)
        if settings.projection.basis != "msy":
            require_projected(settings.advice, timeline.years)
    return inputs


def _definition(
    sources: Sources,
    folder: Keys,
    keys: Keys,
    settings: AgeStructuredSettings,
    frames: Frames,
    last_observed: int,
) -> Keys:
    structure = fleets.structure_of(sources.folder_settings, sources.own, settings)
    inherited, structure = parameters.inherited(folder.get("parameters", {}), structure, settings)
    catch, lengths = frames["catch"], frames["lengths"]
    biology = resolve.biology_of(
        keys["life_history"], settings, folder, _last_bin_with_fish(lengths), structure
    )
    for own in lengths.partition_by("fleet") if "fleet" in lengths else [lengths] * (not lengths.is_empty()):
        _check_lengths(own, biology, sources.lengths_file)
    fishery, structure = _fishery(sources, keys["fishery"], settings, catch, biology, structure)
    if settings.recruitment.deviations is not None or settings.fishery.first_year:
        # The folder's early years and starting values belong to its own years.
        eras = {
            "early_years",
            "starts_before_catch",
            "starts",
            *["fixed_eras", "unadjusted_eras"] * bool(settings.recruitment.deviations),
        }
        structure = structure.model_copy(
            update={"recruits": RecruitForms(**structure.recruits.model_dump(exclude=eras))}
        )
    earliest = catch["year"][0] - biology.max_age * structure.recruits.starts_before_catch
    definition = Definition(
        life_history=biology,
        recruitment=resolve.recruitment_of(
            keys["recruitment"], settings, earliest, last_observed, settings.peel.years
        ),
        fishery=fishery,
        composition=Composition(**{name: keys["composition"][name] for name in Composition.model_fields}),
        parameters={},
        structure=structure,
    )
    names, stated = (
        frames["index"]["index"].unique(maintain_order=True).to_list(),
        settings.parameters.model_dump(exclude_none=True),
    )
    whole = parameters.parameters_of(definition, names, inherited, stated, not lengths.is_empty())
    structure = parameters.with_like_males(definition, whole, stated).model_dump(
        mode="json", exclude_defaults=True
    )
    if not sources.frame("lengths").is_empty() and not set(structure) - {"bins"}:
        structure = {}  # A logistic selectivity has no use for the data's bins.
    return definition.model_dump(mode="json", include={"life_history", "fishery", "composition"}) | {
        "recruitment": definition.recruitment.model_dump(mode="json", exclude_defaults=True),
        "parameters": whole,
        "fixed_prior_nll": sources.folder_settings.get("fixed_prior_nll", 0.0),
        **({"structure": structure} if structure else {}),
    }


def _is_as_saved(sources: Sources, settings: AgeStructuredSettings) -> bool:
    """Whether the fit is the one that Stock Synthesis made of the folder."""
    usual = AgeStructuredSettings()
    changed = settings.model_copy(
        update={
            "recruitment": settings.recruitment.model_copy(
                update={"peel_moves_ramp": None, "spawning_date": None}
            )
        }
    )
    return not sources.own and all(getattr(changed, name) == getattr(usual, name) for name in _CHANGE_THE_FIT)


def check_inputs(
    inputs: FitInputs, settings: AgeStructuredSettings, *stock: BaseModel
) -> tuple[Verdict, ...]:
    status_year = inputs.frames["catch"]["year"][-1] - inputs.settings["withheld_years"]
    return (
        *shares_are_fractions(settings, *stock),
        *(() if settings.peel.years else index_is_recent(inputs.frames["index"], status_year)),
    )


def _folder_model(sources: Sources) -> dict[str, Any]:
    model = dict(sources.folder_settings.get("model", {}))
    if model and "index" in sources.own:
        # Another index has another unit, so the folder's catchability says nothing about it.
        model["parameters"] = {
            name: keys
            for name, keys in model["parameters"].items()
            if kind_of(name) != "log_q" or _has_blocks(sources, name)
        }
    return model


def _has_blocks(sources: Sources, name: str) -> bool:
    blocks = sources.folder_settings.get("structure", {}).get("blocks", ())
    return any(block["parameter"] == name.partition("@")[0] for block in blocks)


def _uncertainty(settings: AgeStructuredSettings) -> dict[str, Any]:
    uncertainty, sampler = settings.uncertainty, settings.sampler
    if uncertainty.method == "bootstrap":
        return {"uncertainty": uncertainty.model_dump() | {"seed": sampler.seed}}
    least_ess = sampler.min_ess or (None if sampler.draws else DEFAULT_ESS)
    factors = {"M": settings.scale.natural_mortality, "steepness": settings.scale.steepness}
    priors = {
        name: prior.scaled(factors[name]) for name, prior in settings.priors if prior and not prior.fixed
    }
    for name, keys in priors.items():
        _require_possible(name, Prior.model_validate(keys))
    return {
        "uncertainty": {"method": "nuts", "seed": sampler.seed},
        "sampler": sampler.model_dump() | {"min_ess": least_ess},
        "priors": priors,
    }


def _require_possible(name: str, prior: Prior) -> None:
    from ..sampling.priors import quantiles

    median, (least, most) = float(quantiles(prior, np.array(0.5))), PRIOR_LIMITS[name]
    if not least < median < most:
        problem = f"the prior on {name} has its median at {median:.3g}"
        raise SettingsError(problem, f"Centre it between {least:g} and {most:g}.")


def _catch(sources: Sources, fishery: dict[str, Any], settings: AgeStructuredSettings) -> pl.DataFrame:
    whole = sources.frame("catch").sort("year", maintain_order=True)
    if whole.is_empty():
        raise SettingsError(
            "an age-structured model needs a catch", "Add `catch`, or name a folder with `ss3`."
        )
    first = fishery.get("first_year", whole["year"][0])
    catch = whole.filter(pl.col("year") >= first)
    if catch["year"].n_unique() < 2:
        raise SettingsError(f"the catch has fewer than two years from {first} on", "Start the model earlier.")
    for own in catch.partition_by("fleet") if "fleet" in catch else [catch]:
        if missing := sorted(set(range(first, catch["year"][-1] + 1)) - set(own["year"])):
            whose = f" of {own['fleet'][0]}" if "fleet" in own else ""
            problem = f"the catch{whose} has no value for {', '.join(map(str, missing[:8]))}"
            raise DataError(
                problem, "Give every year a catch, with 0 where there was none, or set fishery.first_year."
            )
    amounts = pl.col("^catch_(t|thousands)$")
    if catch.select(pl.sum_horizontal(amounts).sum()).item() <= 0:
        raise DataError("the catch is zero in every year", "Without catch, nothing tells the stock's size.")
    return catch.with_columns(
        amounts * settings.scale.catch, pl.col("log_se").clip(*fishery.get("catch_se_range", (0, None)))
    )


def _observations(
    sources: Sources, keys: Keys, settings: AgeStructuredSettings, years: range, last_observed: int
) -> Frames:
    """A folder's samples and amounts of withheld years stay, unfitted, so that a peel compiles nothing anew."""
    index = _within(sources.frame("index"), "an index value", keys["fishery"], years[0], years[-1])
    if (names := series.indices_in_use(settings)) and "index" not in sources.own:
        index = series.of_folder(index, names)
    frames = {
        "index": index.filter(pl.col("year") <= last_observed),
        "lengths": _lengths(sources, keys, years, last_observed),
    }
    for name, year in (("samples", pl.col("period")), ("amounts", pl.col("year"))):
        if name in sources.folder_frames:
            rows = sources.frame(name).filter(year.is_between(years[0], years[-1]))
            frames[name] = rows.with_columns(pl.col("fitted") & (year <= last_observed))
    if "samples" in frames:
        frames["counts"] = sources.frame("counts")
        if "lengths" in sources.own:
            frames["samples"] = frames["samples"].filter(pl.col("kind") != LENGTH)
        if keys["composition"]["super_period_weights"] != "ss3":
            frames["samples"] = series.weighted_by_sample_size(frames["samples"], "sample")
    return frames


def _within(frame: pl.DataFrame, what: str, fishery: dict[str, Any], first: int, last: int) -> pl.DataFrame:
    """Only `fishery.first_year` leaves observations out."""
    kept = frame.filter(pl.col("year") >= fishery.get("first_year", 0))
    for year in kept.filter(~pl.col("year").is_between(first, last))["year"]:
        problem = f"there is {what} for {year}, but the catch runs from {first} to {last}"
        raise DataError(problem, "Extend the catch to that year, or leave the year out with `years`.")
    return kept


def _lengths(sources: Sources, keys: dict[str, Any], years: range, last_observed: int) -> pl.DataFrame:
    lengths = _within(sources.frame("lengths"), "a length sample", keys["fishery"], years[0], years[-1])
    if (
        lengths.is_empty()
        and sources.folder_settings
        and "lengths" not in sources.own
        and sources.frame("lengths").is_empty()
    ):
        return lengths
    as_ss3 = keys["composition"]["super_period_weights"] == "ss3"
    if "lengths" in sources.own:
        lengths = lengths.filter(pl.col("year") <= last_observed)
        lengths = series.weighted_as_ss3(lengths) if as_ss3 else lengths
    else:
        # A folder's super-period is pooled already, so it stays or goes whole, with the row that holds it.
        lengths = lengths.filter(pl.col("period").is_between(years[0], last_observed))
        lengths = lengths if as_ss3 else series.weighted_by_sample_size(lengths, "period", "length_cm")
    lengths = lengths.filter(pl.col("count").sum().over(series.sample_keys(lengths)) > 0)
    if lengths["length_cm"].n_unique() < 2:
        problem = f"there are no lengths in two or more bins from {years[0]} to {last_observed}"
        raise DataError(problem, "An age-structured model needs them: add `lengths`, or peel fewer years.")
    return lengths


def _last_bin_with_fish(lengths: pl.DataFrame) -> float:
    return float(lengths.filter(pl.col("count") > 0)["length_cm"].to_numpy().max(initial=0))


def _check_lengths(lengths: pl.DataFrame, biology: Biology, file: str | None) -> None:
    bins = lengths.group_by("length_cm").agg(pl.col("count").sum()).sort("length_cm")
    lower = 10 * bins["length_cm"].to_numpy()
    upper = np.append(lower[1:], 2 * lower[-1] - lower[-2])
    linf_mm = 10 * max(sex.linf_cm for sex in biology.sexes)
    require_plausible_lengths(lower, upper, bins["count"].to_numpy(), linf_mm, file=file)
    if _last_bin_with_fish(lengths) > biology.max_length_cm:
        problem = f"there are fish above the population's last length bin, {biology.max_length_cm:g} cm"
        raise SettingsError(problem, "Raise life_history.max_length_cm.")


def _fishery(
    sources: Sources,
    keys: dict[str, Any],
    settings: AgeStructuredSettings,
    catch: pl.DataFrame,
    biology: Biology,
    structure: Structure,
) -> tuple[Fishery, Structure]:
    """A model that starts after its catch does is taken to have been fished before as in its first year."""
    folder = sources.folder_settings
    starts_late = catch["year"][0] > sources.frame("catch")["year"].min()
    stated = keys.get("equilibrium_catch", "first_year" if starts_late else None)
    fisheries = structure.fisheries
    if len(structure.fleets) > 1 or "season" in catch or fisheries[0].in_numbers:
        if stated not in (None, 0, "first_year"):
            problem = "fishery.equilibrium_catch is one weight, and the model has several fleets, or seasons, or numbers"
            raise SettingsError(problem, 'Give 0, or "first_year".')
        structure = fleets.with_equilibria(
            structure, catch, stated == "first_year", settings.scale.catch * (stated != 0)
        )
        amount, se = 0.0, 0.0
    elif stated == "first_year":
        amount, se = catch["catch_t"][0], catch["log_se"][0]
    elif stated is None:
        amount, se = (
            folder.get("equilibrium_catch_t", 0.0) * settings.scale.catch,
            folder.get("equilibrium_catch_se"),
        )
    else:
        amount, se = stated * mass_factor(sources.unit, "t") * settings.scale.catch, catch["log_se"][0]
    fishery = Fishery(
        equilibrium_catch_t=float(f"{amount:.10g}"),
        equilibrium_catch_se=float(f"{keys.get('equilibrium_catch_se', se or 0):.10g}") if amount else 0.0,
        max_f=keys["max_f"],
        hybrid_iterations=keys["hybrid_iterations"],
        f_ages=resolve.f_ages_of(keys, settings, folder.get("model", {}), biology.max_age),
    )
    return fishery, structure

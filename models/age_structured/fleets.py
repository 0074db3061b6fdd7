"""A scenario's fleets: those of its folder, or those that `[fleets]` makes of the stock's own series."""

from collections.abc import Mapping
from typing import Any

import polars as pl

from ...schemas.age_structure import CURVE_PARAMETERS, LENGTH, Curve, Fleet, Sampling, Structure, of_fleet
from ...schemas.errors import SettingsError
from ...schemas.settings.age_structured import AgeStructuredSettings, FleetSettings


def structure_of(
    folder: Mapping[str, Any], own: Mapping[str, pl.DataFrame], settings: AgeStructuredSettings
) -> Structure:
    structure = Structure.model_validate(folder.get("structure", {}))
    if folder:
        _require_replaceable(structure, own, settings)
    elif any(map(_describes_a_fleet, settings.fleets.values())):
        structure = Structure(fleets=_own_fleets(settings.fleets))
    fleets = list(structure.fleets)
    for name, stated in settings.fleets.items():
        if max(len(fleets), len(settings.fleets)) > 1 and name not in [fleet.name for fleet in fleets]:
            raise SettingsError(
                f"the model has no fleet named '{name}'", _choices(fleet.name for fleet in fleets)
            )
        at = structure.fleets.index(structure.named(name))
        fleets[at] = _reweighted(fleets[at], stated.sample_size_factors or {})
    return structure.model_copy(update={"fleets": tuple(fleets)})


def _describes_a_fleet(stated: FleetSettings) -> bool:
    return stated != FleetSettings(sample_size_factors=stated.sample_size_factors)


def _choices(names: Any) -> str:
    return f"Choose from: {', '.join(names) or 'none'}."


def _reweighted(fleet: Fleet, factors: dict[str, float]) -> Fleet:
    samples = dict(fleet.samples)
    for kind, factor in factors.items():
        if kind not in (samples or [LENGTH]):
            raise SettingsError(
                f"{fleet.name} has no compositions of the kind '{kind}'", _choices(samples or [LENGTH])
            )
        samples[kind] = samples.get(kind, Sampling()).model_copy(update={"size_factor": factor})
    return fleet.model_copy(update={"samples": samples})


def _require_replaceable(
    structure: Structure, own: Mapping[str, pl.DataFrame], settings: AgeStructuredSettings
) -> None:
    """A series of the stock's own names no fleet or season, so it can take the place of only a lone one."""
    for name, stated in settings.fleets.items():
        if _describes_a_fleet(stated):
            problem = f"fleets.{name} describes a fleet, and the folder has its own"
            raise SettingsError(problem, "Beside a folder, give only its `sample_size_factors`.")
    fisheries, names = structure.fisheries, [fleet.name for fleet in structure.fleets]
    has_one_season = len(structure.calendar.season_months) == 1
    for name, can_replace in (
        ("catch", has_one_season and len(fisheries) == 1 and not fisheries[0].in_numbers),
        ("lengths", has_one_season and len(names) == 1),
    ):
        if name in own and not can_replace:
            problem = f"the stock's own {name} cannot be shared among the folder's fleets, seasons or units"
            raise SettingsError(problem, f"Remove `{name}`, and change the folder's data file.")
    if "index" in own and len(names) > 1 and (unknown := sorted(set(own["index"]["index"]) - set(names))):
        raise SettingsError(
            f"the index '{unknown[0]}' is named for none of the folder's fleets", _choices(names)
        )


def _own_fleets(stated: dict[str, FleetSettings]) -> tuple[Fleet, ...]:
    if not any(fleet.catch for fleet in stated.values()):
        raise SettingsError("none of [fleets] has a `catch`", "Name a series of catch for at least one.")
    for key in ("catch", "lengths", "indices"):
        used = [getattr(fleet, key) or () for fleet in stated.values()]
        names = [name for each in used for name in ([each] if isinstance(each, str) else each)]
        if twice := [name for name in names if names.count(name) > 1]:
            raise SettingsError(
                f"two fleets have '{twice[0]}' as their {key}", "Give each series to one fleet."
            )
    return tuple(
        Fleet(
            name=name,
            fishes=bool(fleet.catch),
            timed=not fleet.catch or fleet.month is not None,
            month=fleet.month or 7.0,
            selectivity=_curve(name, stated),
            indices=fleet.indices or (),
            samples={LENGTH: Sampling(theta=of_fleet("log_theta", name, len(stated)))}
            if fleet.lengths
            else {},
        )
        for name, fleet in stated.items()
    )


def _curve(name: str, stated: dict[str, FleetSettings]) -> Curve:
    forms, chosen = [form for form in CURVE_PARAMETERS if form != "mirror"], stated[name].selectivity
    if chosen is None and not stated[name].lengths:
        raise SettingsError(
            f"fleets.{name} has no lengths to tell its selectivity",
            'Set its `selectivity` to the fleet whose it shares, to "flat", or to a form whose parameters you fix.',
        )
    if chosen is None or chosen in forms:
        return Curve.model_validate({"form": chosen or "logistic"})
    owners = [other for other, fleet in stated.items() if fleet.selectivity in (None, *forms)]
    if chosen not in owners:
        raise SettingsError(f"fleets.{name}.selectivity is '{chosen}'", _choices([*forms, *owners]))
    return Curve(form="mirror", mirrors=chosen)


def with_equilibria(
    structure: Structure, catch: pl.DataFrame, from_first_year: bool, factor: float
) -> Structure:
    """Each fleet's equilibrium catches times `factor`, or else its catches of the first year."""
    fleets, first = [], catch.filter(pl.col("year") == pl.col("year").min()).to_dicts()
    for fleet in structure.fleets:
        rows = [(season, amount * factor, se) for season, amount, se in fleet.equilibrium]
        if from_first_year and fleet.fishes:
            own = (row for row in first if row.get("fleet", fleet.name) == fleet.name)
            rows = [
                (row.get("season", 1), row["catch_t"] or row.get("catch_thousands"), row["log_se"])
                for row in own
            ]
        fleets.append(fleet.model_copy(update={"equilibrium": tuple(row for row in rows if row[1])}))
    return structure.model_copy(update={"fleets": tuple(fleets)})

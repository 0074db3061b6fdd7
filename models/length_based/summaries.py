"""Parameters, status, and limits by risk, from a length-based fit."""

import numpy as np
import polars as pl

from ...schemas.draws import interval
from ...schemas.errors import SettingsError
from ...schemas.fits import Fit, FitInputs, Results
from ...schemas.tables.length_based import SIZE_LIMIT_BY_RISK
from ...schemas.tables.results import CATCH_LIMIT, FIT_DIAGNOSTICS, PARAMETERS, STOCK_STATUS
from ...schemas.tables.spec import Table
from ..projection.pool import Member
from ..projection.risk_curves import RISKS
from .checks import judge, judge_limits
from .evidence import Evidence, evidence_of
from .rules import NEAR_LIMIT_SPR, REJECTIONS, SPR_LIMIT

_UNITS = (
    dict.fromkeys(("F", "F30", "M", "K"), "per year")
    | dict.fromkeys(("LS50", "LS95", "Lc30", "Linf", "Lmat"), "mm")
    | dict.fromkeys(("SPR", "F_F30", "F_M", "CV_Linf"), "")
    | {"longevity": "years"}
)
_MASSES = ("catch", "biomass_from_catch", "C30_from_catch", "biomass_from_divers", "C30_from_divers")


def _frame(table: Table, rows: list[tuple]) -> pl.DataFrame:
    return pl.DataFrame(rows, schema=table.dtypes, orient="row")


def _parameters(evidence: Evidence) -> pl.DataFrame:
    rows = []
    for name, unit in (_UNITS | dict.fromkeys(_MASSES, evidence.settings.unit)).items():
        if (draws := evidence.draws.get(name)) is not None:
            _, *limits = interval(draws).values()
            spread = draws.mean(), draws.std(ddof=1) if np.ptp(draws) else 0, *limits
            rows.append((name, unit, evidence.estimates[name], *map(float, spread)))
        elif name in evidence.estimates:
            rows.append((name, unit, evidence.estimates[name], None, None, None, None))
    return _frame(PARAMETERS, rows)


def _status(evidence: Evidence) -> pl.DataFrame:
    """SPR says what present fishing would do in the long run, not whether the stock is overfished now."""
    spr, ratio = evidence.estimates["SPR"], evidence.estimates.get("F_F30")
    row = {
        "year": evidence.lengths["year"].max(),
        "biomass_measure": "SPR",
        "biomass_ratio": spr,
        "fishing_measure": "F/F30",
        "fishing_ratio": ratio,
        "overfishing": spr < SPR_LIMIT if ratio is None else ratio > 1,
        "p_overfishing": float(np.mean(evidence.draws["SPR"] < SPR_LIMIT)) if evidence.draws else None,
    }
    return pl.DataFrame([row], schema=STOCK_STATUS.dtypes)


def _diagnostics(evidence: Evidence) -> pl.DataFrame:
    metrics = {
        "fish": evidence.composition.counts.sum(),
        "effective_fish": evidence.composition.effective_fish,
        "share_too_long": evidence.share_too_long,
        "share_misplaced": evidence.share_misplaced,
        "central_fit_converged": evidence.central["converged"],
        "draws": evidence.settings.sampler.draws,
    }
    if evidence.draws:
        metrics |= {"draws_kept": evidence.draws["F"].size, "share_rejected": evidence.share_rejected}
        metrics |= {f"share_{cause}": evidence.outcomes[cause] for cause in (*REJECTIONS, "replaced")}
    return _frame(FIT_DIAGNOSTICS, [(name, float(value)) for name, value in metrics.items()])


def summarise(inputs: FitInputs, fit: Fit) -> Results:
    evidence = evidence_of(inputs, fit)
    tables = {
        "parameters": _parameters(evidence),
        "stock_status": _status(evidence),
        "fit_diagnostics": _diagnostics(evidence),
        "size_structure_fit": fit.frames["size_structure_fit"],
        "spr_curve": fit.frames["spr_curve"],
    }
    spr = evidence.estimates["SPR"]
    standing = "below" if spr < SPR_LIMIT else "near" if spr <= NEAR_LIMIT_SPR else "above"
    headline = {name: evidence.estimates[name] for name in ("SPR", "F", "F30") if name in evidence.estimates}
    return Results(tables, judge(evidence), {**headline, "standing": f"{standing} the SPR limit"})


def _by_risk(evidence: Evidence, name: str, quantiles: np.ndarray) -> list[tuple[float, float | None]]:
    """One fit has no spread, so it speaks only to even odds."""
    if evidence.draws:
        return list(zip(RISKS.tolist(), np.quantile(evidence.draws[name], quantiles).tolist(), strict=True))
    return [(risk, evidence.estimates.get(name) if risk == 0.5 else None) for risk in RISKS.tolist()]


def member(inputs: FitInputs, fit: Fit) -> Member:
    """C30 is the overfishing limit of each draw."""
    names = {basis: f"C30_from_{basis}" for basis in ("catch", "divers")}
    draws = {basis: fit.draws.pooled(name) for basis, name in names.items() if name in fit.draws.values}
    if not draws:
        raise SettingsError(
            "this fit has no biomass, so it gives no catch to specify",
            "Give the stock a catch or a diver survey, or state one under [biomass].",
        )
    return Member(inputs.settings["unit"], limits=draws)


def limits(inputs: FitInputs, fit: Fit) -> Results:
    """At risk p, the catch limit is the p quantile of C30, and the size limit the 1 - p quantile of Lc30."""
    evidence = evidence_of(inputs, fit)
    catches = [
        (basis, None, risk, catch, evidence.settings.unit)
        for basis in ("catch", "divers")
        if f"C30_from_{basis}" in evidence.estimates
        for risk, catch in _by_risk(evidence, f"C30_from_{basis}", RISKS)
    ]
    tables = {
        "catch_by_risk": _frame(CATCH_LIMIT, catches),
        "size_limit_by_risk": _frame(SIZE_LIMIT_BY_RISK, _by_risk(evidence, "Lc30", 1 - RISKS)),
    }
    return Results(tables, judge_limits(evidence))

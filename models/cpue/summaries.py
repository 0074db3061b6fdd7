"""Tables that describe the final models and their data."""

import numpy as np
import polars as pl

from ...schemas.settings.index_terms import formula
from .blocks import SmoothBlock
from .delta import DeltaModel
from .model import FittedModel, ModelPart
from .selection import Trial
from .walters import WaltersTable

_CURVE_POINTS = 60


def selection_table(trials: list[Trial]) -> pl.DataFrame:
    return pl.DataFrame([trial.row() for trial in trials], infer_schema_length=None).with_row_index("trial")


def model_table(part: ModelPart, model: FittedModel, chosen: Trial) -> pl.DataFrame:
    """Deviance is the residual deviance, given the vessel effects."""
    distribution, response, solution = part.distribution, part.response, model.solution
    years = part.data.factors["year"]
    deviance = distribution.deviance(response, solution.predictor)

    def explained(means: np.ndarray) -> float | None:
        before = distribution.deviance(response, distribution.link(means))
        return 1 - deviance / before if before > 1e-6 else None

    row = {
        "distribution": distribution.name,
        "terms": formula(model.terms),
        "interviews": len(response),
        "parameters": chosen.parameters,
        "aic": chosen.aic,
        "deviance_explained": explained(np.full(len(response), response.mean())),
        "deviance_explained_after_year": explained((years.counts(response) / years.counts())[years.codes]),
        "residual_sd": float(np.sqrt(solution.scale)) if part.name == "positive" else None,
        "vessel_sd": solution.vessel_sd,
        "converged": solution.converged,
    }
    return pl.DataFrame([row])


def coefficient_table(model: FittedModel) -> pl.DataFrame:
    design, solution = model.design, model.solution
    estimated = design.padded(np.ones(len(design.kept))) > 0
    names = [(str(block.term), label) for block in design.blocks for label in block.labels]
    errors = np.sqrt(np.abs(np.diag(solution.covariance)))
    table = pl.DataFrame(names, ["term", "level"], orient="row").with_columns(
        estimate=np.where(estimated, design.padded(solution.coefficients), np.nan),
        se=np.where(estimated, design.padded(errors), np.nan),
    )
    smooths = [str(term) for term in model.terms if term.is_smooth]
    return table.filter(~pl.col("term").is_in(smooths)).with_row_index("position")


def smooth_table(part: ModelPart, model: FittedModel) -> pl.DataFrame:
    curves = [_curve(part, model, block) for block in model.design.blocks if isinstance(block, SmoothBlock)]
    return pl.concat(curves) if curves else pl.DataFrame()


def _curve(part: ModelPart, model: FittedModel, block: SmoothBlock) -> pl.DataFrame:
    design, solution = model.design, model.solution
    observed = part.data.values(block.term.variables[0])
    values = np.linspace(observed.min(), observed.max(), _CURVE_POINTS)
    columns = design.columns_of(block.term)
    basis = block.spline.basis(values)[:, design.kept[columns] - design.spans[block.term].start]
    variance = ((basis @ solution.covariance[np.ix_(columns, columns)]) * basis).sum(axis=1)
    edf = solution.effective_df[columns].sum() if len(solution.effective_df) else len(columns)
    curve = {
        "value": values,
        "effect": basis @ solution.coefficients[columns],
        "se": np.sqrt(np.abs(variance)),
    }
    return pl.DataFrame(curve).with_columns(term=pl.lit(str(block.term)), edf=float(edf))


def level_table(model: DeltaModel) -> pl.DataFrame:
    tables = [
        pl.DataFrame(
            {
                "covariate": name,
                "level": factor.levels,
                "interviews": factor.counts(),
                "positives": factor.counts(model.caught),
            }
        ).with_row_index("position")
        for name, factor in model.data.factors.items()
        if name != "vessel"
    ]
    share = pl.col("positives") / pl.col("interviews")
    outcome = share.replace_strict({0.0: "all zero", 1.0: "all positive"}, default="mixed")
    return pl.concat(tables).with_columns(outcome=outcome)


def walters_frame(table: WaltersTable, years: np.ndarray) -> pl.DataFrame:
    year, season, area = (codes.ravel() for codes in np.indices(table.logit.shape))
    cells = {
        name: getattr(table, name).ravel()
        for name in ("logit", "logit_se", "log_positive", "log_positive_se")
    }
    return pl.DataFrame(
        {
            "year": years[year],
            "season": np.array(table.seasons)[season],
            "area": np.array(table.areas)[area],
            "area_weight": table.area_weights[area],
            **cells,
        }
    )

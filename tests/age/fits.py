"""Fitting the simulated stock, and reading a fit's tables."""

from onaga.models.age_structured import fit_age_structured
from onaga.schemas.settings.base import deep_merge
from tests.age import toy

TRUTH = {"log_r0": toy.LOG_R0, "log_q": toy.LOG_Q, "sel_l50_cm": toy.L50, "sel_width_cm": toy.WIDTH}
AT_TRUTH = {name: {"fixed": value} for name, value in (TRUTH | {"log_theta": 1}).items()}


def fitted(frames=toy.FRAMES, **keys):
    return fit_age_structured(*frames, **deep_merge(toy.NATIVE | toy.QUICK, keys))


def estimates(fit):
    return dict(fit.parameters.select("parameter", "estimate").rows())


def yearly(fit, quantity):
    return fit.trajectory.filter(quantity=quantity).sort("year")["estimate"].to_numpy()


def nll(fit, component):
    return fit.tables["likelihood_components"].filter(component=component)["nll"].item()


def failed(fit):
    return {verdict.check: verdict for verdict in fit.verdicts if not verdict.passed}

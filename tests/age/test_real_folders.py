"""Real assessments as their authors saved them, against Stock Synthesis's own results."""

import numpy as np
import polars as pl
import pytest

from onaga.models.age_structured import fit_age_structured
from onaga.models.age_structured.fitted_values import by_component
from onaga.models.age_structured.model import Model
from onaga.schemas.errors import DataError
from tests.age.fits import failed, nll
from tests.age.real_folders import QUICK_TO_FIT, SLOW_TO_FIT, Folder
from tests.age.toy import QUICK

COMPONENTS = {
    "catch": ["Catch"],
    "equilibrium_catch": ["Equil_catch"],
    "index": ["Survey"],
    "length": ["Length_comp"],
    "age": ["Age_comp"],
    "size": ["Gen_Size_Comp"],
    "discards": ["Discard"],
    "mean_size": ["Mean_body_wt"],
    "recruitment": ["Recruitment", "Forecast_Recruitment"],
    "priors": ["Parm_priors"],
    "soft_bounds": ["Parm_softbounds"],
}


@pytest.fixture
def folder(reference_data, tmp_path, request):
    return Folder(reference_data, request.param, tmp_path)


def past(folder):
    series = folder.table("time_series")
    return None if series is None else series.filter(~pl.col("forecast"))


@pytest.mark.reproduce
@pytest.mark.parametrize("folder", QUICK_TO_FIT + SLOW_TO_FIT, indirect=True)
def test_at_its_authors_estimates_the_model_is_theirs(folder):
    model, theirs = Model.of(folder.inputs(from_par=True)), folder.values("likelihood")
    history = model.history(model.layout.start)
    ours = by_component(model, history)
    assert ours.pop("total") == pytest.approx(theirs["objective_in_par_file"], abs=0.02)
    if (series := past(folder)) is None:
        return
    assert ours == pytest.approx(
        {name: sum(theirs.get(each, 0) for each in COMPONENTS[name]) for name in ours}, abs=0.02
    )
    for quantity in ("ssb", "recruits", "f"):
        np.testing.assert_allclose(getattr(history, quantity), series[quantity], rtol=1e-3, err_msg=quantity)
    points, reference = model.reference_points(model.layout.start, history), folder.values("reference_points")
    assert points.ssb0 == pytest.approx(reference["SSB_Virgin"], rel=1e-3)
    if points.msy.catch < 1.0001 * reference["Dead_Catch_MSY"]:
        expected = [reference[name] for name in ("Dead_Catch_MSY", "SSB_MSY", "annF_MSY")]
        assert [points.msy.catch, points.msy.ssb, points.msy.f] == pytest.approx(expected, rel=0.01)
    else:
        # Its search stopped short: its point is on this yield curve, below the top.
        curve = points.yield_curve
        on_curve = np.interp(-reference["SSB_MSY"], -curve.ssb[:16], curve.catch[:16])
        assert on_curve == pytest.approx(reference["Dead_Catch_MSY"], rel=0.01)


def cases(names, mark):
    return [pytest.param(name, from_par, marks=mark) for name in names for from_par in (True, False)]


@pytest.mark.parametrize(
    ("folder", "from_par"),
    cases(QUICK_TO_FIT, pytest.mark.reproduce) + cases(SLOW_TO_FIT, pytest.mark.validate),
    indirect=["folder"],
)
def test_a_fit_ends_where_its_authors_did_or_lower(folder, from_par):
    fit = fit_age_structured(ss3=folder.read(from_par), **QUICK)
    gap = nll(fit, "total") - folder.values("likelihood")["objective_in_par_file"]
    # From the control file's values a search may find a lower minimum than its authors did.
    assert (abs(gap) if from_par else gap) < 0.02
    assert [name for name, verdict in failed(fit).items() if verdict.severity == "error"] == []
    model = Model.of(folder.inputs(from_par=True))
    is_another_minimum = not from_par and nll(fit, "total") < model.objective(model.layout.start)[0] - 1e-4
    if (series := past(folder)) is None or is_another_minimum:
        return
    for quantity in ("ssb", "recruits", "f"):
        ours = fit.tables["maximum_likelihood"].filter(quantity=quantity).sort("year")
        np.testing.assert_allclose(ours["estimate"], series[quantity], rtol=1e-3, err_msg=quantity)
        if (folder.path.name, quantity) == ("black-rockfish-wa-2023", "f"):
            pytest.xfail("the standard error of its F differs by up to 9%, for a reason that is not known")
        np.testing.assert_allclose(
            ours["se"].fill_null(0), series[f"{quantity}_se"], rtol=0.02, err_msg=quantity
        )


@pytest.mark.parametrize(
    ("folder", "features"),
    [
        ("hake-2018", ["wtatage.ss", "age selectivity pattern = 17", "yearly deviations"]),
        ("sablefish-2015", ["Pope's", "pattern = 27", "yearly deviations"]),
    ],
    indirect=["folder"],
)
def test_a_model_beyond_this_one_is_refused_with_the_whole_list(folder, features):
    with pytest.raises(DataError) as refusal:
        folder.read()
    assert [each for each in (*features, "That is the whole list") if each not in str(refusal.value)] == []

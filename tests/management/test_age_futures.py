"""The age-structured stock under rates, rules and variable recruitment, against the plain loops of the toy."""

import numpy as np
import pytest

from onaga.models.age_structured.family import FAMILY
from onaga.models.management.specifications import specify
from onaga.models.projection.pool import Pool
from onaga.models.projection.stock import Take
from onaga.schemas.errors import SettingsError
from onaga.schemas.settings.management import Management
from onaga.schemas.settings.projection import AgeProjection
from tests.age import toy
from tests.age.fits import AT_TRUTH, fitted


@pytest.fixture(scope="module")
def known():
    return fitted(parameters=AT_TRUTH)


@pytest.fixture(autouse=True)
def few_paths(monkeypatch):
    monkeypatch.setattr("onaga.models.age_structured.projection.PATHS", 256)


def member_of(fit, **keys):
    settings = fit.settings.model_copy(update={"projection": AgeProjection(years_ahead=3, **keys)})
    return FAMILY.member(fit.inputs, fit.fit, settings)


def test_the_catch_of_a_rate_gives_that_rate(known):
    policies = {"f": {"rate": 0.08}, "rule": {"fmsy": 0.8, "trigger": 9, "cutoff": 0.1}}
    table = known.project(years_ahead=4, catches={"to": 0, "step": 1}, policies=policies).tables[
        "policy_projections"
    ]
    for rows in table.partition_by("policy"):
        future = toy.Toy().history([*toy.CATCH_T, *rows["catch"]])
        np.testing.assert_allclose(rows["fishing_rate"], future["f"][-4:], rtol=1e-3)
        np.testing.assert_allclose(rows["biomass"], future["ssb"][-4:], rtol=1e-4)
    rate, rule = table.partition_by("policy")
    np.testing.assert_allclose(rate["fishing_rate"], 0.08)
    np.testing.assert_allclose(rule["fishing_ratio"], 0.8 * (rule["b_bmsy"] - 0.1) / 8.9)


def test_recruitment_varies_about_its_curve(known):
    def recruits(**keys):
        stock = member_of(known, **keys).stock
        return stock.step(stock.start(), 2021, Take("catch", np.zeros(())))[1][0, :, 1]

    log_ratio = np.log(recruits(process_error=True, process_sd=0.6) / recruits()[0])
    assert log_ratio.mean() == pytest.approx(-(0.6**2) / 2)
    assert log_ratio.std() == pytest.approx(0.6, rel=0.2)
    with pytest.raises(SettingsError, match="model estimates none"):
        member_of(known, process_error=True)


def test_generation_time_is_the_mean_age_of_unfished_spawners(known):
    ages = np.arange(toy.AGES + 1)
    survivors = np.exp(-toy.M * ages) / np.where(ages == toy.AGES, 1 - np.exp(-toy.M), 1)
    output = survivors * (toy.SHARES @ toy.Toy().mature_weight)
    assert member_of(known).stock.generation_years() == pytest.approx(
        np.average(ages, weights=output), rel=1e-4
    )


def test_specifications_agree_with_the_catch_at_each_risk_on_either_basis():
    fit = fitted(uncertainty={"bootstraps": 2})
    for basis, tolerance in (("projection", 0.01), ("msy", 2e-4)):
        found = specify(Pool((member_of(fit, basis=basis),)), Management(p_star=0.35)).tables[
            "specifications"
        ]
        tabled = (
            fit.project(years_ahead=3, basis=basis)
            .tables["catch_by_risk"]
            .filter(risk=0.35)
            .row(-1, named=True)
        )
        abc = found.filter(quantity="ABC").row(0, named=True)
        assert (abc["basis"], abc["year"]) == (basis, tabled["year"])
        assert abc["catch"] == pytest.approx(tabled["catch"], rel=tolerance)

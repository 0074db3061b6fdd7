import re
import tomllib

import pytest

from onaga.schemas.settings.length_based import LengthBasedSettings
from onaga.schemas.settings.production import ProductionSettings
from onaga.schemas.settings.scenarios import ScenarioKeys
from onaga.schemas.settings.stock import StockSettings
from tests.conftest import CHECKOUT

BASE = {
    "priors": {
        "r": {"median": 0.46, "cv": 0.5},
        "K": {"range": [100, 1000]},
        "m": {"fixed": 2},
        "psi": {"mean": 0.75, "cv": 0.5},
    }
}


def expanded(text):
    scenarios = ScenarioKeys.model_validate(tomllib.loads(text)).expand_scenarios(ProductionSettings, BASE)
    assert next(iter(scenarios.items())) == ("base", BASE)
    return {name: ProductionSettings.model_validate(keys) for name, keys in scenarios.items()}


def test_a_family_equals_its_scenarios_written_out():
    family = expanded('sensitivities.r = { key = "priors.r.median", times = [0.5, 1.5] }')
    written = expanded("scenarios.r_down50.priors.r.median = 0.23\nscenarios.r_up50.priors.r.median = 0.69")
    assert family == written


def test_every_form_of_family():
    scenarios = expanded("""
        [sensitivities]
        K = { key = "priors.K", times = [0.875, 10] }
        both = { key = ["priors.sigma2.rate", "priors.tau2.rate"], values = [0.01, 1] }
        rounded = { key = "priors.r.median", times = { high = 1.1 }, decimals = 2 }
        psi = { key = "priors.psi", values = { narrow = { cv = 0.2 }, low = { range = [0.2, 0.6] } } }
        rule = { key = "status.control_rule", values = ["constant"] }
        msst = { key = "status.msst_fraction", times = [0.5] }
    """)
    assert scenarios["K_down12_5"].priors.K.range == (87.5, 875)
    assert scenarios["K_x10"].priors.K.range == (1000, 10000)
    assert (
        scenarios["both_0_01"].priors.sigma2.gamma == scenarios["both_0_01"].priors.tau2.gamma == (0.2, 0.01)
    )
    assert scenarios["rounded_high"].priors.r.median == 0.51
    assert scenarios["psi_narrow"].priors.psi.written() == {"mean": 0.75, "cv": 0.2}
    assert scenarios["psi_low"].priors.psi.written() == {"range": [0.2, 0.6]}
    assert scenarios["rule_constant"].status.control_rule == "constant"
    assert scenarios["msst_down50"].status.msst_fraction == 0.35


def test_peels_follow_their_reference_and_defaults_spare_base():
    scenarios = expanded("""
        scenario_defaults.sampler.min_ess = 1000
        retrospective = { peels = 2, remove_catch = "both", reference = "slow" }
        scenarios.slow = { priors.r.median = 0.1, sampler.min_ess = 2000 }
        scenarios.other.priors.r.cv = 0.1
        scenarios.peel_2.sampler.seed = 7
    """)
    peels = {
        name: (one.peel.years, one.peel.remove_catch) for name, one in scenarios.items() if one.peel.years
    }
    assert peels == {
        "peel_1": (1, False),
        "peel_2": (2, False),
        "peel_1_catch_removed": (1, True),
        "peel_2_catch_removed": (2, True),
    }
    assert all(scenarios[name].priors.r.median == 0.1 for name in peels)
    assert [scenarios[name].sampler.min_ess for name in ("base", "other", "peel_1")] == [None, 1000, 2000]
    assert scenarios["peel_2"].sampler.seed == 7


def test_a_written_scenario_that_only_peels_is_a_peel():
    text = "scenarios.back.peel.years = 2\nscenarios.mixed = { peel.years = 1, priors.r.cv = 0.1 }"
    assert list(ScenarioKeys.model_validate(tomllib.loads(text)).peels(expanded(text))) == ["back"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('sensitivities.r = { key = "priors.r.medain", times = [2] }', "Did you mean `median`"),
        ('sensitivities.r = { key = "priors.r.mean", times = [2] }', "no number to multiply"),
        ('sensitivities.r = { key = "priors.r" }', "either `times` or `values`"),
        ('sensitivities.r = { key = "priors.r", values = [{ fixed = 1 }] }', "cannot name their scenarios"),
        ('sensitivities.K-prior = { key = "priors.K", times = [2] }', "cannot name a scenario"),
        ('sensitivities.r = { key = "priors.r", times = [2, 2.0] }', "two scenarios are named 'r_up100'"),
        ("retrospective.peels = 1\nscenarios.peel_1.priors.r.cv = 1", "two scenarios are named 'peel_1'"),
        ('retrospective.reference = "no_survey"', "no scenario 'no_survey'"),
        ('retrospective.reference = "a"\nscenarios.a.peel.years = 1', "itself a peel"),
        ("retrospective.rho_limits = [0.2, -0.1]", "lower limit first"),
    ],
)
def test_a_mistake_is_named(text, words):
    with pytest.raises(ValueError, match=words):
        expanded(text)


def examples_in(page):
    examples = re.findall(r"```toml\n(.*?)```", (CHECKOUT / "docs" / page).read_text(), re.DOTALL)
    assert examples
    return examples


def test_the_manuals_examples_are_valid():
    names = {name for text in examples_in("scenarios.md") for name in expanded(text)}
    assert {"low_productivity", "r_up50", "sigma2_rate_0_01", "psi_cv20", "peel_5"} <= names
    for text in examples_in("input-files.md"):
        StockSettings.model_validate({"unit": "kg", **tomllib.loads(text)})


def test_a_length_based_stock_has_families_but_no_peels():
    life = {"linf_mm": {"mean": 500, "sd": 10}, "cv_linf": 0.1, "k": 0.3, "longevity": 20, "lmat_mm": 300}
    base = {"life_history": life | {"weight_beta": 3}}
    keys = ScenarioKeys(
        sensitivities={"size": {"key": ["life_history.linf_mm", "life_history.k"], "times": [1.1]}}
    )
    larger = LengthBasedSettings.model_validate(keys.expand_scenarios(LengthBasedSettings, base)["size_up10"])
    assert (larger.life_history.linf_mm.mean, larger.life_history.linf_mm.sd) == (550, 11)
    assert larger.life_history.k.mean == 0.33
    with pytest.raises(ValueError, match="no years to peel"):
        ScenarioKeys(retrospective={}).expand_scenarios(LengthBasedSettings, base)

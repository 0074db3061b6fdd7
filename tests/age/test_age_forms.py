"""Each functional form on its own, against a value worked out by hand or by SciPy."""

import numpy as np
import polars as pl
import pytest
from scipy import stats

from onaga.models import backend
from onaga.models.age_structured.arrays import to_arrays
from onaga.models.age_structured.definition import Definition
from onaga.models.age_structured.inputs import Sources, fit_inputs
from onaga.models.age_structured.parameter_table import extended
from onaga.models.age_structured.selectivity import forms
from onaga.models.age_structured.starts import with_starts
from onaga.resources.ss3.folder import read_folder
from onaga.schemas.errors import DataError
from onaga.schemas.penalties import prior_penalty
from onaga.schemas.settings.age_structured import AgeStructuredSettings
from onaga.schemas.tables.age_structured import INPUT_FRAMES
from tests.age import toy

ROW = "0 0 0 0 0 0 0"
AGES = np.arange(toy.AGES + 1)
LENGTHS = toy.LINF + (toy.L1 - toy.LINF) * np.exp(-toy.K * AGES)


def fixed(value):
    return f"-999 999 {value} 0 0 0 -1 {ROW}"


@pytest.fixture
def arrays(tmp_path):
    """Of the simulated folder with one platoon and these lines replaced. Nothing is compiled."""

    def made(more=None, scenario=None, **lines):
        model = read_folder(toy.write_folder(tmp_path, toy.ss3_files(platoons="1", **lines) | (more or {})))
        settings = AgeStructuredSettings.model_validate(scenario or {})
        inputs = fit_inputs(Sources("t", {}, model.settings, model.frames), settings)
        frames = {name: pl.DataFrame(schema=schema) for name, schema in INPUT_FRAMES.items()} | inputs.frames
        keys = {name: value for name, value in inputs.settings.items() if name in Definition.model_fields}
        definition = Definition.model_validate(keys | {"parameters": {}})
        parameters = with_starts(definition, keys["parameters"], frames)
        return to_arrays(definition.model_copy(update={"parameters": parameters}), frames, toy.YEARS)

    return made


@pytest.mark.parametrize(
    ("family", "mean", "sd", "log_density"),
    [
        (None, 0.4, 0.2, stats.norm(0.4, 0.2).logpdf),
        ("lognormal", -1, 0.3, lambda x: stats.norm(-1, 0.3).logpdf(np.log(x))),
        ("corrected_lognormal", -1, 0.3, lambda x: stats.norm(-1.045, 0.3).logpdf(np.log(x))),
        ("gamma", 0.4, 0.2, stats.gamma(4, scale=0.1).logpdf),
        ("beta", 0.4, 0.8 * stats.beta(2, 6).std(), stats.beta(2, 6, loc=0.2, scale=0.8).logpdf),
        ("symmetric_beta", 0, 2, stats.beta(3, 3, loc=0.2, scale=0.8).logpdf),
    ],
)
def test_a_prior_has_the_shape_of_its_density(family, mean, sd, log_density):
    x = np.linspace(0.35, 0.85, 5)
    assert np.ptp(prior_penalty(family, mean, sd, 0.2, 1).at(x, np.log) + log_density(x)) < 0.005


@pytest.mark.parametrize(
    ("decay", "expected"),
    [
        (-998, LENGTHS[-1]),
        (0.5, np.average(55 - 47 * np.exp(-toy.K * np.arange(12, 37)), weights=np.exp(-0.5 * np.arange(25)))),
    ],
)
def test_the_plus_groups_length(arrays, decay, expected):
    assert arrays(plus_decay=str(decay))[0].dynamics.life.mean_length[toy.AGES] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("pattern", "at_age_3"),
    [
        (0, (0.1 + 0.1 * (LENGTHS[3] - 8) / 47) * LENGTHS[3]),
        (1, 0.125 * LENGTHS[3]),
        (2, 0.1 + 0.1 * (LENGTHS[3] - 8) / 47),
        (3, 0.125),
    ],
)
def test_the_spread_of_length_runs_from_young_to_old(arrays, pattern, at_age_3):
    life = arrays(cv_pattern=str(pattern), cv_old=fixed(0.2))[0].dynamics.life
    assert life.sd_length[3] == pytest.approx(at_age_3)


@pytest.mark.parametrize(
    ("option", "eggs"),
    [
        (1, toy.WEIGHT * (2 + 1.5 * toy.WEIGHT)),
        (2, 2 * toy.MIDPOINTS**1.5),
        (3, 2 * toy.WEIGHT**1.5),
        (4, 2 + 1.5 * toy.MIDPOINTS),
        (5, 2 + 1.5 * toy.WEIGHT),
    ],
)
def test_fecundity(arrays, option, eggs):
    life = arrays(fecundity=str(option), eggs=fixed(2), egg_slope=fixed(1.5))[0].dynamics.life
    key = np.diff(stats.norm.cdf([-np.inf, *(toy.MIDPOINTS[1:] - 0.5), np.inf], LENGTHS[4], 0.1 * LENGTHS[4]))
    assert life.spawning_output[4] == pytest.approx(0.5 * key @ (toy.MATURITY * eggs))


def test_maturity_by_age_and_as_given(arrays):
    def output(**lines):
        return arrays(**lines)[0].dynamics.life.spawning_output[1 : toy.AGES + 1]

    shares = " ".join(map(str, AGES / 12))
    all_mature = output(maturity="6" + " 1" * toy.MIDPOINTS.size)
    np.testing.assert_allclose(output(maturity=f"3 {shares}"), all_mature * AGES[1:] / 12)
    np.testing.assert_allclose(
        output(maturity="2", lmat=fixed(4)), all_mature / (1 + np.exp(2 - AGES[1:] / 2))
    )
    np.testing.assert_allclose(output(maturity=f"4 {shares}"), 0.5 * AGES[1:] / 12)


def test_natural_mortality_by_age(arrays):
    def mortality(**lines):
        data, labels = arrays(**lines)
        return labels.table.starts()[data.dynamics.mortality[0]] * data.dynamics.life.relative_mortality[:12]

    rates = np.linspace(0.8, 0.2, AGES.size)
    np.testing.assert_allclose(mortality(mortality_type=f"3 {' '.join(map(str, rates))}", m=""), rates[:12])
    middle = toy.LINF + (toy.L1 - toy.LINF) * np.exp(-toy.K * (AGES[:12] + 0.5))
    lorenzen = np.log(middle / (middle + toy.LINF * np.expm1(toy.K)))
    np.testing.assert_allclose(mortality(mortality_type="2 5"), toy.M * lorenzen / lorenzen[5])


@pytest.mark.parametrize(
    ("form", "values"),
    [(0, [28 * np.exp(0.1), 28 * np.exp(0.2)]), (1, [28.1, 28.2]), (2, [0.1, 0.2]), (3, [28.1, 28.3])],
)
def test_a_time_block(arrays, form, values):
    blocks = {"blocks": "1 2 2000 2004 2010 -1", "log_theta": "{}\n-1 1 0.1 0 0 0 2\n-1 1 0.2 0 0 0 2"}
    files = toy.ss3_files(platoons="1", l50=f"10 50 28 0 0 0 2 0 0 0 0 0 1 {form}", **blocks)
    table = arrays(
        {"control.ss": files["control.ss"].replace("1 0 0 0 0 0\n0 # mort", "1 1 1 1 1 1\n0 # mort")}
    )[1].table
    positions = [table.at("sel_l50_cm", year) for year in (1999, 2000, 2005, 2020)]
    assert extended(table.starts(), table.links())[positions] == pytest.approx([28, values[0], 28, values[1]])


@pytest.mark.parametrize(
    ("options", "kept"),
    [
        ("-1 1e-9 0 0", [0, 1, 9, 40, 40, 9, 1, 0, 0]),
        ("0 1e-9 0 0", [0, 1, 9, 40, 40, 9, 1, 0, 0]),
        ("0.02 1e-9 0 0", [0, 0, 10, 40, 40, 10, 0, 0, 0]),
        ("-1 1e-9 0 4", [0, 1, 9, 40, 50, 0, 0, 0, 0]),
    ],
)
def test_tails_are_folded_as_the_observed_sample_dictates(arrays, options, kept):
    row = "2001 1 1 0 0 90 0 1 9 40 40 9 1 0 0"
    (samples,) = arrays(length_options=f"{options} 1 1 0.001", lengths_2001=row)[0].samples
    np.testing.assert_allclose(samples.observed[0, 0, :9], np.array(kept) / 100, atol=1e-7)
    is_off = options == "-1 1e-9 0 0"
    assert samples.arrangement.is_bin[0].sum() == (
        9 if is_off else np.count_nonzero(kept) + options.startswith("-1")
    )


def test_only_a_multinomial_sample_is_raised_to_the_least_size(arrays):
    lines = {"length_options": "-1 0.001 0 0 0 0 200", "log_theta": "", "variance_adjustments": "4 1 0.5\n{}"}
    assert arrays(**lines)[0].samples[0].size[0] == 200
    lines |= {"length_options": "-1 0.001 0 0 1 1 200", "log_theta": "{}"}
    assert arrays(**lines)[0].samples[0].size[0] == 150


def test_size_bins_finer_than_the_populations_are_refused(arrays):
    with pytest.raises(DataError, match="narrower than the population's"):
        arrays(size_frequency="1 4 2 3 1e-7 1 20.1 20.2 20.3 30\n1 2001 1 1 0 0 50 1 2 3 4")


def test_the_bias_ramp_covers_estimated_eras_and_can_move_with_a_peel(arrays):
    def bias(late_phase, **scenario):
        line = f"1 2005 2015 2 1 1989 3 {late_phase} 1 1988 1992 2016 2020 0.8 0 -5 5 0"
        recruits = arrays(scenario=scenario, deviations=line)[0].recruits
        return [recruits.bias_adjustment[year - 1991 + toy.AGES] for year in (1988, 1990, 2015, 2018)]

    assert bias(0) == pytest.approx([0, 0.4, 0.8, 0.4])
    assert bias(-4) == pytest.approx([0, 0.4, 0.8, 0])
    assert bias(0, peel={"years": 3}) == bias(0)
    assert bias(0, peel={"years": 3}, recruitment={"peel_moves_ramp": True}) == pytest.approx(
        [0, 0.4, 0.4, 0]
    )


def test_a_par_file_gives_every_value_and_must_match_the_control_file(arrays):
    biology = "0.3 8 55 0.28 0.1 0.1 2e-5 2.95 32 -0.5 1 0 1 0.5"
    par = f"# MGparm[1]:\n{biology}\n# SR_parm[1]:\n6 0.7 0.4 0 0\n# Q_parm[1]:\n-3\n# selparm[1]:\n31 7 1\n"
    table = arrays({"ss.par": par}, ss_par="1")[1].table
    expected = {"M": 0.3, "log_r0": 6, "steepness": 0.7, "log_q": -3, "sel_l50_cm": 31, "log_theta": 1}
    assert {name: table.parameters[name].start for name in expected} == expected
    with pytest.raises(DataError, match="too many values of selparm"):
        arrays({"ss.par": par + "4\n"}, ss_par="1")


def test_a_double_normal_meets_its_ends_and_its_plateau():
    backend.start()
    axis = forms.Axis(np.arange(1, 101.0), 1.0, 9, 99)

    def curve(first, last, height=1.0):
        return np.asarray(
            forms.double_normal(axis, np.array([40.0, -1, 4, 5, first, last])[:, None], height, height)
        )

    assert curve(-2, 1)[[4, 9, 47, 99]] == pytest.approx(
        np.array([0.25 * 0.1192, 0.1192, 1, 0.7311]), abs=1e-4
    )
    assert curve(-2, 1, 0.5)[[9, 47, 99]] == pytest.approx([0.1192, 0.5, 0.5 * 0.7311], abs=1e-4)
    assert curve(-999, -999)[29] == pytest.approx(np.exp(-100 / np.exp(4)), abs=1e-6)
    counted = curve(-1021, -1080)
    assert (counted[:20] == 1e-6).all() and counted[20] > 1e-4 and np.ptp(counted[79:]) == 0
    line = forms.dogleg(axis, np.array([51, 0, 1, -1.0])[:, None])
    assert np.asarray(line)[[0, 25, 50, 99]] == pytest.approx([0, 0.5, 1, -1])

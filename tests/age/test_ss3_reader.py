"""Reading Stock Synthesis folders: what is read, what is refused, and what is done with damage."""

import contextlib
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from onaga.models.age_structured.inputs import Sources, fit_inputs
from onaga.resources.ss3.folder import read_folder
from onaga.schemas.cells import from_cells, to_cells
from onaga.schemas.doubts import listening
from onaga.schemas.errors import DataError, OnagaError
from onaga.schemas.settings.age_structured import AgeStructuredSettings
from tests.age import toy

ROW = "0 0 0 0 0 0 0"
COUNTS = "1 2 3 4 5 4 3 2 1"
TOKENS = {
    name: [word for line in text.split("\n") for word in line.split("#")[0].split()]
    for name, text in toy.FILES.items()
}


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ss3")
    return lambda files: read_folder(toy.write_folder(folder, files), "ss3")


def test_a_folder_becomes_the_keys_of_a_stock_file(read):
    model = read(toy.FILES)
    assert toy.LIFE_HISTORY.items() <= model.settings["model"]["life_history"].items()
    assert model.settings["model"]["parameters"]["log_theta"]["prior"] == {"mean": 0, "sd": 1.816}
    assert model.frames["catch"]["catch_t"].to_list() == toy.CATCH_T.tolist()
    assert model.frames["lengths"]["count"].to_list() == toy.FRAMES[2]["count"].to_list()
    stored, frames = from_cells(to_cells(model.settings, model.frames))
    assert stored == model.settings
    assert all(frames[name].equals(frame) for name, frame in model.frames.items())


def test_layout_and_comments_mean_nothing(read):
    flat = {name: "\ufeff#_99 mislabelled\r\n" + "\t".join(words) + "#end" for name, words in TOKENS.items()}
    assert read(flat).settings == read(toy.FILES).settings


def test_a_super_period_keeps_the_weights_of_stock_synthesis(read):
    rows = {"lengths_2001": f"2001 -1 1 0 0 90 {COUNTS}", "lengths_2003": f"2003 -1 -1 0 0 40 {COUNTS}"}
    period = read(toy.ss3_files(**rows)).frames["lengths"].filter(period=2001, length_cm=15)
    assert period.select("year", "count", "sample_size", "weight").rows() == [
        (2001, 1, 90, 1),
        (2003, 0, 0, 40),
    ]


def test_rows_marked_as_unfitted_and_options_that_change_the_fit_are_honoured(read):
    changes = {
        "index_2001": "2001 7 -1 3 0.2",
        "lengths_2001": f"-2001 1 1 0 0 90 {COUNTS}",
        "retrospective": "-2",
        "last_phase": "1",
        "m": f"0 1 0.35 0.25 0.1 6 -1 {ROW}",
        "forecast_catches": "2021 1 1 55\n{}",
    }
    model = read(toy.ss3_files(**changes))
    assert (
        model.frames["index"].filter("fitted")["year"].min() == model.frames["lengths"]["year"].min() == 2003
    )
    assert model.settings["retrospective_years"] == 2
    assert not model.settings["model"]["parameters"]["sel_l50_cm"]["estimated"]
    assert model.settings["fixed_prior_nll"] == pytest.approx(0.5)
    assert model.frames["forecast"].rows() == [(2021, 55)]


def same_model(a, b):
    return a.settings == b.settings and all(frame.equals(b.frames[name]) for name, frame in a.frames.items())


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        ("starter.ss", "123 3.30", "123 1 3.30"),
        ("forecast.ss", "0.2 0 0 0 0 -999 0 0", "0.2 -12345 10 1 0 0 11 1 0 0 -9999 0 0 0"),
        ("forecast.ss", "2 # forecast_method", "0"),
        ("data.ss", "1 1 0.001 # length_options", "1 1 500"),
    ],
    ids=["starter of 3.30.24", "forecast of 3.30.22", "one-year forecast", "least sample size"],
)
def test_what_does_not_change_the_fit_in_stock_synthesis_does_not_here(read, file, old, new):
    assert old in toy.FILES[file]
    assert same_model(read(toy.FILES | {file: toy.FILES[file].replace(old, new)}), read(toy.FILES))


def with_years(first, last, **lines):
    files = toy.ss3_files(**lines)
    return files | {"data.ss": files["data.ss"].replace("1991 2020", f"{first} {last}")}


def test_rows_outside_the_models_years_are_left_out_and_named(read):
    files = with_years(2002, 2017, forecast_catches="2018 1 1 50\n2021 1 1 55\n{}")
    with listening() as heard:
        model = read(files)
    outside = re.compile(r"^(199\d|200[01]|201[89]|202[01]) .*\n", re.M)
    cut = {name: outside.sub("", files[name]) for name in ["data.ss"]}
    cut["forecast.ss"] = files["forecast.ss"].replace("2021 1 1 55", "")
    with listening() as unheard:
        assert same_model(model, read(files | cut))
    data, forecast = heard.doubts
    assert "catches of 1991-2001, 2018-2020 (lines 10-20, 37-39); index values of 2001, 2019" in data
    assert "length samples of 2001, 2019" in data and "forecast catches of 2021" in forecast
    assert not unheard.doubts


@pytest.mark.parametrize(
    ("fleets", "fate", "last"), [((1, -1), "All its fish", 2017), ((-1, 1), "left out whole", 2015)]
)
def test_a_super_period_across_the_end_year_goes_with_the_row_that_holds_its_fish(read, fleets, fate, last):
    rows = {
        f"lengths_{year}": f"{year} -1 {fleet} 0 0 90 {COUNTS}"
        for year, fleet in zip((2017, 2019), fleets, strict=True)
    }
    with listening() as heard:
        assert read(with_years(1991, 2018, **rows)).frames["lengths"]["year"].max() == last
    (straddle,) = [said for said in heard.doubts if "2017-2019 straddles the end year, 2018" in said]
    assert fate in straddle


def test_the_list_of_refusals_is_whole_or_says_where_reading_stopped(read):
    def refusal(files):
        with pytest.raises(DataError) as raised:
            read(files)
        return str(raised.value)

    files = toy.ss3_files(wtatage="1", f_method="1", recruitment_curve="2", age_selectivity="14 0 0 0")
    by_age = f"0 1 0 0 0 0 -1 {ROW}\n" * (toy.AGES + 1)
    files["control.ss"] = files["control.ss"].replace("2.9 4", "2.9").replace("# width\n", f"\n{by_age}")
    assert all(part in refusal(files) for part in ("wtatage", "F method", "Ricker", "= 14", "the whole list"))
    stopped = refusal(toy.ss3_files(growth_model="2"))
    assert "control.ss was not read past line 10" in stopped and "whole list" not in stopped
    assert "control.ss was not opened" in refusal(toy.ss3_files(fleet="4 -1 1 1 0 cpue"))


@pytest.mark.parametrize(
    ("label", "line", "named"),
    [
        ("seasons", "1 6", "seasons that add up to 6 months"),
        ("areas", "2", "number of areas"),
        ("fleet", "1 -1 1 1 1 cpue", "catch multiplier"),
        ("fleet", "2 -1 1 1 0 cpue 1 1 3 1991 2020 0", "bycatch"),
        ("index_units", "1 35 0 0", "index units"),
        ("index_units", "1 1 -1 0", "index error type"),
        ("index_2001", "2001 -7 1 3 0.2", "super-period in the index"),
        ("length_options", "-1 0.001 0 0 3 1 0.001", "composition error"),
        ("tags", "1", "tagging"),
        ("wtatage", "1", "weight-at-age"),
        ("growth_patterns", "2", "growth patterns"),
        ("platoons", "5 0.7 -1 0 0 0 0", "number of platoons"),
        ("settlement", "1 1 1 1", "settlement in a later year"),
        ("mortality_type", "1 1 4", "natural mortality type"),
        ("growth_model", "2", "growth model"),
        ("maturity", "5", "maturity option"),
        ("hermaphroditism", "-1 -1 0", "male to female"),
        ("m", "0 1 0.35 0 0 0 -1 0 1 1995 2000 3 0 0", "yearly deviations"),
        ("m", "0 1 0.35 0 0 0 -1 101 0 0 0 0 0 0", "environmental link in M"),
        ("seasonal", "1 0 0 0 0 0 0 0 0 0", "seasonal effects"),
        ("recruitment_curve", "2", "stock-recruitment function"),
        ("regime", f"-5 5 1 0 0 0 -1 {ROW}", "regime"),
        ("autocorrelation", f"0 1 0.3 0 0 0 -1 {ROW}", "autocorrelation"),
        ("deviations", "4 2005 2015 2 0", "deviation type"),
        ("ballpark", "0.3 2000", "ballpark"),
        ("f_method", "1", "F method"),
        ("q_options", "1 3 0 0 0 0", "catchability link"),
        ("length_selectivity", "27 0 0 3", "length selectivity pattern = 27"),
        ("length_selectivity", "1 4 0 0", "retention"),
        ("age_selectivity", "17 0 0 0", "age selectivity pattern"),
        ("l50", "10 50 28 0 0 0 2 0 0 0 0 0 -1 0", "a trend in sel_l50_cm"),
        ("l50", f"10 50 28 30 1 7 2 {ROW}", "prior type"),
        ("ar1", "1", "2D AR1"),
        ("msy_method", "5", "economic yield"),
    ],
)
def test_a_feature_that_the_model_lacks_is_refused_by_name(read, label, line, named):
    with pytest.raises(DataError, match=rf"(?s)not supported.*\.ss, line \d+: [^\n]*{named}"):
        read(toy.ss3_files(**{label: line}))


@pytest.mark.parametrize(
    ("label", "line", "named"),
    [
        ("jitter", "0.1", "jitter"),
        ("depletion", "1", "depletion basis"),
        ("f_basis", "2", "F reporting basis"),
        ("key_tolerance", "0.0001", "key tolerance"),
        ("msy_method", "1", "proxy for MSY"),
        ("forecast_method", "1", "forecast method"),
        ("control_rule", "1", "control rule"),
        ("forecast_recruitment", "1 0.5", "recruitment multiplier"),
        ("implementation_error", "0.2", "implementation error"),
        ("fleet_caps", "1 50\n{}", "catch caps"),
        ("forecast_catches", "2022 1 1 55\n{}", "without a fixed catch"),
    ],
)
def test_an_option_that_leaves_the_fit_alone_is_named_as_not_carried_out(read, label, line, named):
    with listening() as heard:
        model = read(toy.ss3_files(**{label: line}))
    (option,) = model.not_carried_out
    assert re.match(rf"\w+\.ss, line \d+: .*{named}", option)
    assert named in next(iter(heard.mentions))
    assert same_model(model, read(toy.FILES))


def test_repeated_catches_add_up_with_a_warning(read):
    with listening() as heard:
        catch = read(toy.ss3_files(catch_1995="1996 7 1 4 0.2")).frames["catch"]["catch_t"]
    assert catch[4:6].to_list() == [0, 4 + toy.CATCH_T[5]]
    assert "second catch in 1996" in next(iter(heard.doubts))


@pytest.mark.parametrize(
    ("label", "line", "message"),
    [
        ("edges", "150 200 250 300 350 400 450 500 550", r"data\.ss, row \d+.*look like mm"),
        ("edges", "15 20 30 25 35 40 45 50 55", r"data\.ss, row \d+.*out of order: 25 follows 30"),
        ("catch_1995", "1995 1 1 -4 0.2", "catch of 1995 is -4"),
        ("ss_par", "1", "neither ss3.par nor ss.par"),
        ("catch_1995", "1995 1 1 4,5 0.2", "should be a number, but is '4,5'"),
        ("index_2001", "2001 7 1 0 0.2", "index of 2001 is 0"),
        ("lengths_2019", f"2019 -1 1 0 0 90 {COUNTS}", "opens in 2019 never closes"),
        ("lengths_2001", "2001 1 1 0 0 90 1 2 3", "missing or extra|not supported"),
        ("log_r0", f"3 10 12 0 0 0 1 {ROW}", r"control\.ss, row \d+: log_r0 starts at 12"),
        ("steepness", f"0 2 1.4 0 0 0 -1 {ROW}", "steepness is 1.4"),
    ],
)
def test_an_impossible_value_is_named(read, label, line, message):
    with pytest.raises(DataError, match=message):
        read(toy.ss3_files(**{label: line}))


@pytest.mark.parametrize("name", toy.FILES)
def test_a_file_cut_anywhere_is_called_truncated(read, name):
    words = TOKENS[name]
    for kept in {*range(0, len(words), 7), len(words) - 1}:
        with pytest.raises(DataError, match=f"ss3/{name}.*the file ends where .* truncated"):
            read(toy.FILES | {name: "\n".join(words[:kept])})


def test_missing_files_and_files_outside_the_folder_are_named(read, tmp_path):
    with pytest.raises(DataError, match="is not a folder"):
        read_folder(tmp_path / "none")
    with pytest.raises(DataError, match=r"starter\.ss: is missing"):
        read_folder(tmp_path)
    with pytest.raises(DataError, match="Put that file in this folder"):
        read(toy.FILES | {"starter.ss": toy.STARTER.replace("data.ss", "../data.ss")})


WORDS = st.sampled_from(
    ["", "0", "1", "-1", "2", "0.5", "-9999", "999", "1e308", "-1e308", "1e-320", "nan", "1 1", "#", "\0"]
)


@settings(max_examples=400)
@given(
    st.lists(
        st.tuples(st.sampled_from(list(TOKENS)), st.integers(0, 500), WORDS | st.text(max_size=4)),
        min_size=1,
        max_size=3,
    )
)
def test_damage_gives_a_model_or_a_message_and_never_a_traceback(read, edits):
    tokens = {name: list(words) for name, words in TOKENS.items()}
    for name, at, word in edits:
        tokens[name][at % len(tokens[name])] = word
    with contextlib.suppress(OnagaError), listening():
        model = read({name: "\n".join(words) for name, words in tokens.items()})
        inputs = fit_inputs(Sources("t", {}, model.settings, model.frames), AgeStructuredSettings())
        assert to_cells(inputs.settings, inputs.frames)["value"].drop_nulls().is_finite().all()


@pytest.mark.parametrize("name", ["data.ss", "control.ss"])
def test_no_value_can_go_missing_unnoticed(read, name):
    words = TOKENS[name]
    for at in range(len(words)):
        with pytest.raises(DataError), listening():
            read(toy.FILES | {name: " ".join(words[:at] + words[at + 1 :])})


@pytest.mark.parametrize("folder", ["Simple", "Simple_with_Discard"])
def test_the_official_test_models_are_refused_only_for_their_sizes_at_age(reference_data, folder):
    with pytest.raises(
        DataError, match=r"supported:\n  - data.ss, line \d+: mean size at age data\W+That is the whole"
    ):
        read_folder(reference_data / "outside/ss3-test-models" / folder)

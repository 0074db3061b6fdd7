import numpy as np
import polars as pl
import pytest

from onaga.models.catch.annual import TerritoryCatch, annual_catch, fisher_report_catch
from onaga.models.catch.fills import through_origin
from onaga.models.catch.history import reconstruct
from onaga.models.catch.losses import left_out, unprorated, without_history
from onaga.models.catch.proportions import species_proportions
from onaga.models.catch.purchases import local_first_sales
from onaga.models.catch.reported import partial_fishing_years, reported_catch
from onaga.resources.surveys.other_catch import read_history
from onaga.schemas.errors import DataError
from onaga.schemas.settings.catch import CatchKeys, CatchSettings
from onaga.schemas.settings.catch_rules import Fill, HistoricalCatch
from onaga.schemas.settings.survey import DEEP_7
from onaga.schemas.tables.catch import OTHER_CATCH
from onaga.schemas.tables.survey import FISHER_REPORTS, PURCHASES, UNREPORTED_RATIOS
from tests.catch.cases import DATA, LB, catch, frame, key_of, records

KEY, MEMBERS = key_of({"10": "11 12 13"})
WITH_VARIANCE = "year species_code catch_kg variance_kg2"
BOAT = catch(
    [(2000, "11", 100, 400), (2001, "11", 100, 100), (2002, "11", 100, 900), (2003, "12", 5, 1)],
    WITH_VARIANCE,
)
SHORE = catch(
    [(2001, "11", 30, 100), (2002, "12", 9, 0), (2003, "11", 60, 36), (2004, "11", 10, 0)],
    WITH_VARIANCE,
    source="shore",
)


def made(rows, sources, codes=("11",), other=(), fills=(), **settings):
    other = frame(OTHER_CATCH, "source year species_code catch_kg cv", list(other))
    proportions = species_proportions(records(rows), KEY, MEMBERS)
    territory = TerritoryCatch(["boat", "shore"], rows, proportions, other, fills)
    return annual_catch(territory, codes, sources, CatchSettings(**settings))


def test_boat_and_shore_or_purchases_whichever_is_larger_with_the_boats_cv():
    sales = [
        (2001, 100, False, False),
        (2001, 500, True, False),
        (2002, 150, False, False),
        (2002, 70, False, True),
    ]
    bought, removed = local_first_sales(
        frame(PURCHASES, "year weight_kg resale imported", sales, species_code="11")
    )
    assert removed["correction", "lost_kg"].rows() == [("(resales)", 500), ("(imports)", 70)]
    result = made(pl.concat([BOAT, SHORE, bought]), ["boat", "shore", "purchases"])
    # The shore survey's mean is over its four years, in one of which it saw none of the species.
    assert result.annual["year", "catch"].rows() == [(2000, 125), (2001, 130), (2002, 150), (2003, 60)]
    assert result.annual["cv"].to_list() == pytest.approx([0.2, 0.1, 0.3, 0.1])
    counted = result.by_source.filter("counted")
    assert counted.filter(year=2002)["source"].to_list() == ["purchases"]
    assert (counted["catch"].sum(), counted["filled"].sum()) == (465, 25)
    assert left_out(result) == ["10 kg from 'shore' falls outside the first survey's years (2004)"]


@pytest.mark.parametrize(("variance", "sd"), [("independent", 200**0.5), ("as_published", 20)])
def test_sources_add_their_variances(variance, sd):
    settings = {
        "missing_years": "zero",
        "cv_from": "all_surveys",
        "variance": variance,
        "years": (2000, 2001),
    }
    annual = made(pl.concat([BOAT, SHORE]), ["boat", "shore"], **settings).annual
    assert annual["catch"].to_list() == [100, 130]
    assert annual["cv"][1] == pytest.approx(sd / 130)


def test_a_complex_takes_the_square_of_its_share_of_a_groups_variance():
    rows = catch(
        [(2000, "11", 20, 4), (2000, "12", 30, 9), (2000, "13", 50, 77), (2000, "10", 40, 100)], WITH_VARIANCE
    )
    result = made(rows, ["boat"], codes=["11", "12"])
    assert result.annual["catch", "cv"].row(0) == pytest.approx((70, (4 + 9 + 0.25 * 100) ** 0.5 / 70))
    assert result.by_source["identified", "from_groups"].rows() == [(20, 8), (30, 12)]


def test_history_goes_before_the_survey_and_cruises_are_added():
    other = [
        ("historical", 1998, "11", 40, 0.5),
        ("historical", 1999, "11", 0, 0.5),
        ("cruises", 2000, "11", 25, 0),
    ]
    annual = made(BOAT, ["boat", "historical", "cruises"], other=other).annual
    assert annual["year", "catch", "cv"].rows()[:3] == [(1998, 40, 0.5), (1999, 0, 0.5), (2000, 125, 0.16)]
    with pytest.raises(DataError, match="overlaps the recorded catch in 2000"):
        made(BOAT, ["boat", "historical"], other=[("historical", 2000, "11", 1, 0.5)])


def test_species_that_the_history_leaves_out_are_reported_or_refused():
    rows = [(1998, "11"), (1999, "11"), (1999, "12")]
    other = frame(OTHER_CATCH, "year species_code", rows, source="historical")
    assert without_history(other, ["11", "12"]) == ["there is no historical proportion of 12 for 1998"]
    with pytest.raises(DataError, match="none of the stock's species; they have 11, 12"):
        without_history(other, ["13"])


def test_a_year_without_a_variance_has_no_cv_unless_one_is_set():
    rows = catch([(2000, "11", 10)])
    assert made(rows, ["boat"]).annual["cv"].item() is None
    assert made(rows, ["boat"], cv=0.3).annual["cv"].item() == pytest.approx(0.3)


def test_a_source_with_no_catch_is_refused():
    with pytest.raises(DataError, match="'shore' has no expanded catch"):
        made(BOAT, ["boat", "shore"])


def test_the_slope_and_its_p_value_are_those_of_least_squares():
    from scipy.stats import t

    x, y = np.array([3.0, 8, 5, 9, 2]), np.array([2.0, 1, 4, 3, 0.5])
    (slope,), (squares,), *_ = np.linalg.lstsq(x[:, None], y)
    line = through_origin(x, y)
    assert (line.slope, line.p_value) == pytest.approx(
        (slope, 2 * t.sf(slope / (squares / 4 / (x @ x)) ** 0.5, 4))
    )


def test_a_region_is_filled_only_for_species_with_a_significant_slope():
    tutuila = [(2000, 100), (2001, 200), (2002, 300), (2003, 999), (2009, 400)]
    manua = {"11": [(2000, 11), (2001, 19), (2002, 30), (2009, 7)], "12": [(2000, 90), (2002, 1), (2009, 8)]}
    rows = [("tutuila", year, code, kg) for year, kg in tutuila for code in manua]
    rows += [("manua", year, code, kg) for code, years in manua.items() for year, kg in years]
    rows = catch(rows, "region year species_code catch_kg", variance_kg2=50.0)
    fill = Fill(region="manua", from_region="tutuila", first_year=2009, fit_years=(1987, 2008))
    result = made(rows, ["boat"], codes=["11", "12"], fills=[fill])
    added = 400 * (1100 + 3800 + 9000) / 140_000
    assert result.annual["catch", "cv"].row(-1) == pytest.approx((800 + added, 10 / (800 + added)))
    assert result.fills["years_fitted", "used", "discarded_kg"].rows() == [(3, True, 7), (2, False, 8)]
    balance = rows["catch_kg"].sum() + result.fills["added_kg"].sum() - result.fills["discarded_kg"].sum()
    assert result.annual["catch"].sum() == pytest.approx(balance)
    assert "'manua' gets no catch of 12" in left_out(result)[0]
    wider = made(
        rows, ["boat"], codes=["11", "12"], fills=[fill.model_copy(update={"variance": "regression"})]
    )
    assert wider.annual["cv"][-1] > result.annual["cv"][-1]


def test_samoas_historical_catch_agrees_within_the_rounding_of_the_printed_proportions():
    periods = {(1967, 1979): 0.0005, (1980, 1985): 0.005}  # half of the last printed digit
    tables = [{"file": f"historical_proportions_{a}_{b}.csv", "years": (a, b)} for a, b in periods]
    totals, proportions = read_history(
        DATA, HistoricalCatch(totals="historical_total_catch.csv", proportions=tables)
    )
    published = pl.read_csv(DATA / "historical_published.csv").rename({"species": "species_code"})
    cells = reconstruct(totals, proportions).join(published, on=["year", "species_code"])
    cells = cells.join(totals.select("year", total_kg="catch_kg"), on="year")
    rounding = pl.when(pl.col("year") < 1980).then(periods[1967, 1979]).otherwise(periods[1980, 1985])
    apart = cells.filter(
        (pl.col("catch_kg") - 1000 * pl.col("catch_mt")).abs() > rounding * pl.col("total_kg") + 0.5
    )
    assert cells.height == 171
    assert apart["species_code"].to_list() == ["LERU"]


def reports(rows):
    rows = [(year, code, area, lb * LB) for year, code, area, lb in rows]
    return frame(FISHER_REPORTS, "fishing_year species_code area_class weight_kg", rows)


def test_fisher_reports_prorate_unknown_areas_and_add_unreported_catch():
    rows = [
        (2000, "19", "main", 60),
        (2000, "19", "outside", 20),
        (2000, "19", "unknown", 40),
        (2000, "20", "main", 9),
    ]
    rows += [(2000, "21", "main", 10), (2000, "36", "unknown", 5), (2001, "19", "unknown", 8)]
    ratios = frame(
        UNREPORTED_RATIOS, "species_code unreported_ratio", [("19", 2), ("21", 1), ("36", 1)], year=2000
    )
    reported = reported_catch(reports(rows), DEEP_7, ratios)
    annual = fisher_report_catch(reported, ["19", "21", "36"], None, has_ratios=True).annual
    assert (annual["catch"] / LB).to_list() == pytest.approx([90 * 3 + 15 * 2, 0])
    assert (annual["unreported"] / LB).to_list() == pytest.approx([195, 0])
    assert "left out in 2001" in unprorated(reported, ["19"])[0]
    with pytest.raises(DataError, match="species 20 has no unreported ratio for 2000"):
        fisher_report_catch(reported, ["20"], None, has_ratios=True)


def test_a_fishing_year_that_stops_short_is_reported():
    dates = pl.Series(["1999-07-03", "2000-06-29", "2000-12-01"]).str.to_date()
    rows = pl.DataFrame({"date": dates, "fishing_year": [2000, 2000, 2001]})
    assert partial_fishing_years(rows, 7) == ["the records do not span the whole of fishing year 2001"]
    assert partial_fishing_years(rows.head(2), 7) == []


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"catch": {}}, "the catch has no source"),
        ({"catch": {"file": "a.csv", "rule": "period"}}, "`rule` does not apply to a finished series"),
        ({"species": 7, "catch": {"sheet": "Catch"}}, "`sheet` says how to read a file"),
        ({"catch": "a.csv", "catches": {"base": "b.csv"}}, "cannot be named 'base'"),
    ],
)
def test_catch_settings_that_contradict_themselves_are_refused(keys, message):
    with pytest.raises(ValueError, match=message):
        CatchKeys.model_validate(keys)

"""Corrections and the splitting of groups."""

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from onaga.models.catch.corrections import Effort, correct
from onaga.models.catch.proportions import species_proportions
from onaga.models.catch.species import species_codes
from onaga.models.catch.splitting import interview_catch, split, unsplit_catch
from onaga.schemas.errors import DataError
from onaga.schemas.settings.catch_rules import Correction, Proportions
from onaga.schemas.tables.catch import EXPANSION_STRATA, STRATUM_CATCH
from onaga.schemas.tables.survey import SPECIES_KEY
from tests.catch.cases import catch, frame, key_of, lines, records

# Two families, and a group that holds both them and their groups.
KEY, MEMBERS = key_of({"10": "11 12", "20": "21 22", "90": "10 11 12 20 21 22"}, jacks="10 11 12")
SPECIES = ["11", "12", "21", "22"]
PLACED = "region year species_code catch_kg"


def shares(table, **where):
    return dict(table.filter(**where)["species_code", "proportion"].iter_rows())


def weights(rows):
    return dict(rows.group_by("species_code").agg(pl.col("catch_kg").sum()).iter_rows())


def test_the_yearly_rule_uses_the_year_then_all_years_then_nothing():
    rows = catch([(2000, "11", 30), (2000, "12", 10), (2001, "12", 60), (2002, "10", 5), (2002, "20", 7)])
    table = species_proportions(records(rows), KEY, MEMBERS)
    assert shares(table, group_code="10", first_year=2000) == {"11": 0.75, "12": 0.25}
    assert shares(table, group_code="10", first_year=2001) == {"12": 1}
    assert shares(table, group_code="10", first_year=2002) == {"11": 0.3, "12": 0.7}
    assert unsplit_catch(rows, table, KEY, ["yearly"])["group_code", "catch_kg"].rows() == [("20", 7)]


def test_a_source_keeps_its_own_proportions_unless_it_borrows():
    rows = pl.concat(
        [catch([(2000, "11", 1)]), catch([(2000, "12", 1), (2001, "10", 1)], source="purchases")]
    )
    own = species_proportions(records(rows), KEY, MEMBERS)
    borrowed = species_proportions(records(rows), KEY, MEMBERS, Proportions(borrow={"purchases": "boat"}))
    where = {"source": "purchases", "group_code": "10", "first_year": 2001}
    assert (shares(own, **where), shares(borrowed, **where)) == ({"12": 1}, {"11": 1})


def test_the_period_rule_resolves_narrow_groups_first_by_region_and_period():
    rows = [
        ("east", 2000, "11", 30),
        ("east", 2004, "12", 10),
        ("east", 2001, "10", 40),
        ("east", 2001, "21", 20),
    ]
    rows += [("east", 2005, "12", 1), ("west", 2000, "22", 1)]
    trolled = lines([("east", 2000, "12", 999)], PLACED, method="2")
    settings = Proportions(periods=[(2000, 2004), (2005, 2009)], methods=[4])
    table = species_proportions(
        records(None, pl.concat([lines(rows, PLACED, method="4"), trolled])), KEY, MEMBERS, settings
    )
    table = table.filter(rule="period", group_code="90")
    assert shares(table, region="east", first_year=2000) == pytest.approx({"11": 0.6, "12": 0.2, "21": 0.2})
    assert shares(table, region="east", first_year=2005) == {"12": 1}
    assert shares(table, region="west") == {"22": 1}


def test_the_period_rule_merges_groups_follows_a_stated_order_and_pools_a_source():
    key, members = key_of({"9": "11 12", "10": "11 12", "90": "9 10 11 12 21"})
    rows = [
        ("east", 2016, "11", 10),
        ("west", 2017, "9", 20),
        ("west", 2017, "21", 10),
        ("west", 2000, "12", 5),
    ]
    both = records(
        catch([("west", 1990, "9", 1)], PLACED, source="shore"), lines(rows, PLACED, source="shore")
    )
    settings = {"periods": [(1990, 2020)], "merge": {9: 10}, "pooled": {"shore": (2016, 2100)}}
    table = species_proportions(both, key, members, Proportions(**settings)).filter(rule="period")
    assert table["region", "first_year", "last_year"].unique().rows() == [("all", 1990, 2017)]
    assert (shares(table, group_code="9"), shares(table, group_code="90")) == (
        {"11": 1},
        {"11": 0.75, "21": 0.25},
    )
    at_once = species_proportions(both, key, members, Proportions(**settings, order=[[10, 90]]))
    assert shares(at_once, rule="period", group_code="90") == {"11": 0.5, "21": 0.5}


def test_an_interview_gets_its_share_of_a_group():
    table = species_proportions(records(catch([(2000, "11", 3), (2000, "12", 1)])), KEY, MEMBERS)
    rows = lines([(2000, "11", 2), (2000, "10", 8), (2000, "12", 5)])
    assert interview_catch(rows, table, ["11"])["interview_id", "catch_kg"].rows() == [("0", 2), ("1", 6)]


ROWS = st.lists(
    st.tuples(
        st.sampled_from(["east", "west"]),
        st.integers(2000, 2004),
        st.sampled_from([*SPECIES, "10", "20", "90"]),
        st.one_of(st.just(0.0), st.floats(0.01, 1e6)),
    ),
    min_size=1,
    max_size=25,
    unique_by=lambda row: row[:3],
)
RULES = st.lists(
    st.fixed_dictionaries(
        {
            "species": st.lists(st.sampled_from([*SPECIES, "10"]), min_size=1, max_size=3),
            "whole_lines": st.booleans(),
        },
        optional={"years": st.just((2001, 2003)), "regions": st.just("west")},
    ).flatmap(
        lambda rule: st.one_of(
            st.just(rule | {"remove": True}),
            st.sampled_from(SPECIES).map(lambda code: rule | {"to": code}),
            st.floats(0, 1).map(lambda share: rule | {"to": {"11": share, "22": 1 - share}}),
        )
    ),
    max_size=3,
)


@given(ROWS, ROWS)
def test_splitting_conserves_weight_or_reports_the_loss(expanded, interviewed):
    rows = catch(expanded, PLACED)
    settings = Proportions(periods=[(2000, 2001), (2002, 2003)])
    table = species_proportions(records(rows, lines(interviewed, PLACED)), KEY, MEMBERS, settings)
    for rule in ("yearly", "period"):
        shared = (
            split(rows, table, SPECIES, rule).select((pl.col("catch_kg") * pl.col("proportion")).sum()).item()
        )
        lost = unsplit_catch(rows, table, KEY, [rule])["catch_kg"].sum()
        assert shared + lost == pytest.approx(rows["catch_kg"].sum(), rel=1e-9)


@given(ROWS, RULES)
def test_the_recorded_moves_explain_every_species_change_in_weight(rows, rules):
    before = records(catch(rows, PLACED), lines(rows, PLACED))
    after = correct(before, [Correction(name=str(at), **rule) for at, rule in enumerate(rules)], KEY)
    for applied_to, old, new in (
        ("catch", before.catch, after.catch),
        ("interviews", before.lines, after.lines),
    ):
        moves = after.weights.filter(applied_to=applied_to)
        assert new["catch_kg"].sum() + moves["lost_kg"].sum() == pytest.approx(
            old["catch_kg"].sum(), rel=1e-9
        )
        for code in KEY["species_code"]:
            left = moves.filter(from_code=code)
            change = (
                moves.filter(to_code=code)["moved_kg"].sum() - left["moved_kg"].sum() - left["lost_kg"].sum()
            )
            assert weights(new).get(code, 0) == pytest.approx(
                weights(old).get(code, 0) + change, rel=1e-9, abs=1e-6
            )


@pytest.mark.parametrize(("variance", "expected"), [("squared", 50 * 0.32**2), ("as_published", 50 * 0.32)])
def test_a_family_is_summed_and_shared_in_one_region(variance, expected):
    rows = catch(
        [("west", 2000, "10", 60), ("west", 2000, "11", 40), ("east", 2000, "10", 9)],
        PLACED,
        variance_kg2=25.0,
    )
    rule = Correction(
        name="jacks", family="Jacks", regions="west", to={11: 0.32, 12: 0.68}, variance=variance
    )
    done = correct(records(rows), [rule], KEY).catch
    assert weights(done) == pytest.approx({"10": 9, "11": 32, "12": 68})
    assert done.filter(species_code="11")["variance_kg2"].item() == pytest.approx(expected)
    assert len(rule.published_slips()) == (variance == "as_published")


def test_shares_are_measured_in_later_interviews():
    both = records(catch([(2010, "11", 100)]), lines([(2016, "11", 1), (2017, "12", 3), (2010, "11", 50)]))
    rule = Correction(
        name="pair", species=[11, 12], years=(1986, 2015), to=[11, 12], shares_from=(2016, 2100)
    )
    assert weights(correct(both, [rule], KEY).catch) == {"11": 25, "12": 75}


def test_whole_lines_go_by_lot_in_their_shares_whatever_the_other_lines():
    rows = lines([(2000, "11", 1)] * 4000)
    rule = Correction(name="lot", species=11, to={11: 0.25, 12: 0.75}, whole_lines=True)
    done = correct(records(None, rows), [rule], KEY).lines
    assert done.height == 4000 and weights(done)["11"] == pytest.approx(1000, abs=90)
    fewer = correct(records(None, rows.tail(50)), [rule], KEY).lines
    assert fewer.join(done, on=["interview_id", "species_code"]).height == 50


def test_an_unseen_species_takes_last_years_rate_in_each_stratum():
    place = {"source": "boat", "region": "all"}
    trips = [(2020, "a", 10), (2020, "b", 20), (2021, "a", 5), (2021, "b", 2)]
    by_stratum = [(2020, "a", "11", 100), (2020, "b", "21", 40), (2020, "a", "12", 7), (2021, "a", "12", 1)]
    effort = Effort(
        frame(EXPANSION_STRATA, "year stratum trips", trips, **place),
        frame(STRATUM_CATCH, "year stratum species_code catch_kg", by_stratum, **place),
    )
    rows = records(catch([(year, code, kg) for year, _, code, kg in by_stratum]))
    rules = [
        Correction(name="renamed", species=21, to=11),
        Correction(name="2021", years=(2021, 2021), rates_from=2020),
    ]
    done = correct(rows, rules, KEY, effort)
    assert weights(done.catch.filter(year=2021)) == {"11": 54, "12": 1}
    assert done.weights["added_kg"].sum() == 54
    with pytest.raises(DataError, match="needs the trips of each stratum in 2020"):
        correct(rows, rules, KEY)


def test_rules_that_look_mistyped_are_doubted_or_refused():
    rows = records(catch([(2000, "11", 1)]))
    doubts = correct(rows, [Correction(name="typo", species=111, to=12)], KEY).doubts
    assert doubts == ("'typo' changes no catch", "'typo' names the unknown code 111")
    with pytest.raises(DataError, match="would be split again"):
        correct(rows, [Correction(name="rest", family="jacks", to={11: 0.3, 10: 0.7})], KEY)
    with pytest.raises(ValueError, match=r"sum to 0\.32"):
        Correction(name="part", species=11, to={11: 0.32})


def test_a_stock_names_species_by_code_name_or_complex():
    rows = [("1", "Caranx lugubris", "CALU", False, "bmus"), ("2", "Caranx lugubris", None, False, None)]
    rows += [("3", "Etelis", None, False, "bmus deep"), ("9", "Jacks", None, True, None)]
    key = frame(SPECIES_KEY, "species_code name abbreviation is_group complexes", rows)
    assert species_codes(["BMUS"], key) == ("1", "3")
    assert species_codes(["caranx lugubris", "calu", "77"], key, recorded=["77"]) == ("1", "2", "77")
    with pytest.raises(DataError, match="Did you mean 'bmus'"):
        species_codes(["bmsu"], key)
    with pytest.raises(DataError, match="is a group"):
        species_codes(["9"], key)

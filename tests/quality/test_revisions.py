import polars as pl
import pytest

from onaga.models.quality.suites import check_survey_data
from onaga.schemas.settings.quality import QualitySettings
from onaga.schemas.tables.quality import DELIVERY_DIGESTS
from onaga.schemas.tables.validation import validated
from tests.quality.territories import grade, only

YEAR = pl.col("year")


class Deliveries:
    """Hands each check the digests that the one before it stored."""

    def __init__(self):
        self.stored = None

    def check(self, purchases, **rule):
        others = {
            name: {"severity": "off"} for name in QualitySettings.model_fields if name != "weights_possible"
        }
        settings = QualitySettings.model_validate(others | {"past_years_unchanged": rule})
        results = check_survey_data({"purchases": purchases}, settings, self.stored)
        self.stored = validated(DELIVERY_DIGESTS, results.tables[DELIVERY_DIGESTS.name])
        self.verdict = next((one for one in results.verdicts if one.check == "past_years_unchanged"), None)
        return grade(self.verdict) if self.verdict else "nothing to compare"


@pytest.fixture
def first(clean):
    return clean["purchases"]


@pytest.fixture
def deliveries(first):
    deliveries = Deliveries()
    assert deliveries.check(first) == "nothing to compare"
    return deliveries


def scaled(purchases, where, factor):
    return purchases.with_columns(pl.col("weight_kg") * pl.when(where).then(factor).otherwise(1))


def test_a_new_year_and_a_growing_last_year_are_no_revisions(first):
    deliveries = Deliveries()
    deliveries.check(first.filter(pl.col("date") < pl.date(2022, 7, 1)))
    assert deliveries.check(first) == "passed"


def test_another_order_or_file_name_is_no_revision(deliveries, first):
    again = pl.concat([first, first.tail(1).with_columns(YEAR + 1)]).reverse()
    assert deliveries.check(again.with_columns(file=pl.lit("other.csv"), row=pl.col("row") + 5)) == "passed"


def test_a_revision_warns_and_says_the_same_when_checked_again(deliveries, first):
    revised = scaled(first, YEAR == 2015, 1.02)
    assert deliveries.check(revised) == "warning"
    verdict, stored = deliveries.verdict, deliveries.stored
    assert "(2015): revised" in verdict.message
    deliveries.check(revised)
    assert deliveries.verdict == verdict and deliveries.stored.equals(stored)
    assert deliveries.check(revised, tolerance=0.05) == "passed"


def test_an_edit_that_moves_no_weight_is_noticed(deliveries, first):
    assert deliveries.check(first.with_columns(resale=pl.col("resale") | (YEAR == 2015))) == "warning"


def test_a_revert_of_an_accepted_revision_is_a_revision(deliveries, first):
    deliveries.check(scaled(first, YEAR == 2015, 1.02))
    assert deliveries.check(first) == "warning"


def test_withdrawing_the_last_year_only_warns(deliveries, first):
    assert deliveries.check(first.filter(YEAR < 2023)) == "warning"


def test_a_table_that_a_survey_no_longer_delivers_warns(clean):
    both = {name: clean[name] for name in ("calendar_days", "trailer_counts")}
    stored = only("past_years_unchanged", both).tables[DELIVERY_DIGESTS.name]
    (verdict,) = only("past_years_unchanged", {"calendar_days": both["calendar_days"]}, stored).verdicts
    assert grade(verdict) == "warning" and "rows became 0" in verdict.message


def test_a_delivery_of_the_new_year_alone_is_an_error(deliveries, first):
    assert deliveries.check(first.filter(YEAR == 2023)) == "error"


def test_a_rejected_delivery_never_becomes_the_baseline(deliveries, first):
    in_pounds = scaled(first, True, 2.2)
    assert [deliveries.check(in_pounds), deliveries.check(in_pounds)] == ["error", "error"]
    assert deliveries.check(scaled(in_pounds, YEAR == 2015, 1.01)) == "error"
    assert deliveries.check(first) == "passed"


def test_nor_does_one_that_another_check_rejected(deliveries, first):
    absurd = first.with_columns(weight_kg=pl.when(pl.col("row") == 9).then(25_000).otherwise("weight_kg"))
    assert deliveries.check(absurd) == "warning"
    assert deliveries.check(first) == "passed"


def test_an_upheaval_that_was_let_through_stays_accepted(deliveries, first):
    in_pounds = scaled(first, True, 2.2)
    assert deliveries.check(in_pounds) == "error"
    assert deliveries.check(in_pounds, severity="warning") == "warning"
    assert deliveries.check(in_pounds) == "warning"
    assert deliveries.check(scaled(in_pounds, YEAR == 2015, 1.01)) == "warning"

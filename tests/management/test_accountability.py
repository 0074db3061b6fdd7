"""Catch against adopted limits. The catches are those of the Guam and CNMI reports, in thousand lb."""

import pytest

from onaga.models.management.accountability import account, overage_notices
from onaga.schemas.settings.management import Management

GUAM = {2018: 26.579, 2019: 30.791, 2020: 17.277, 2021: 51.894, 2022: 44.265, 2023: 23.879}
LIMITS = [{"years": [2020, 2022], "acl": 27}, {"years": [2023, 2024], "acl": 31}]


def table_of(catches, adopted=LIMITS, **keys):
    return account(catches, "klb", Management(adopted=adopted, **keys)).tables["accountability"]


def test_an_overage_of_the_three_year_mean_comes_off_the_next_limit():
    table = table_of(GUAM)
    assert table["mean_catch"].to_list() == pytest.approx([24.882, 33.321, 37.812, 40.013], abs=1e-3)
    assert table["next_acl"].to_list() == pytest.approx([27, 20.679, 20.188, 21.987], abs=1e-3)


@pytest.mark.parametrize(
    ("catches", "expected"),
    [((67.944, 30.203, 140.631), (84, 78)), ((90,) * 3, (78, 72)), ((200,) * 3, (0, 0))],
)
def test_the_target_moves_with_the_limit_and_neither_goes_below_zero(catches, expected):
    table = table_of(dict(enumerate(catches, 2010)), [{"years": [2012, 2012], "acl": 84, "act": 78}])
    assert table.select("next_acl", "next_act").row(0) == expected


def test_single_years_and_reduced_limits():
    assert table_of(GUAM, accountability="single-year")["overage"].to_list() == pytest.approx(
        [0, 24.894, 17.265, 0]
    )
    reduced = table_of(GUAM, overage_against="reduced").filter(year=2022)
    assert reduced.select("acl", "overage").row(0) == pytest.approx((20.679, 17.133), abs=1e-3)


def test_a_year_with_no_limit_on_record_is_named():
    (verdict,) = account(GUAM, "klb", Management(adopted=LIMITS[:1])).verdicts
    assert (verdict.passed, "covers 2023" in verdict.message) == (False, True)


def test_each_overage_is_news_once():
    management, table = Management(adopted=LIMITS), table_of(GUAM)
    (notice,) = overage_notices(table, table.head(3), management)
    assert "9.013 thousand lb over the ACL of 31" in notice.message
    assert "ACL for 2024 to 21.99 thousand lb" in notice.message
    assert overage_notices(table, table, management) == ()
    assert overage_notices(table, table.clear(), management) == (notice,)
    assert len(overage_notices(table_of(GUAM | {2021: 60}), table, management)) == 3

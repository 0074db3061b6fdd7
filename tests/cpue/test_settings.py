"""What an `[[index]]` entry may say."""

import pytest
from pydantic import ValidationError

from onaga.schemas.settings.index import IndexKeys, IndexSettings
from onaga.schemas.settings.index_terms import formula, parse_terms

GAM = {"standardize": "delta-gam"}


def test_terms_come_once_and_after_their_main_effects():
    written = ["quarter:area", "area:quarter", "Fisher", "s(wind, k = 5)", "log( experience )"]
    assert (
        formula(parse_terms(written))
        == "year + quarter + area + quarter:area + vessel + s(wind_speed, 5) + log(experience)"
    )


@pytest.mark.parametrize(
    ("keys", "part", "terms"),
    [
        ({}, "presence", "year + area + wind"),
        ({}, "positive", "year + area + wind + vessel"),
        (GAM, "presence", "year + area + year:area + s(hours, 3) + s(wind_speed)"),
        (GAM | {"candidates": ["wind"]}, "presence", "year + s(wind_speed) + s(hours, 3)"),
        (GAM | {"candidates": ["wind"], "effort": "hours"}, "presence", "year + s(wind_speed)"),
        ({"terms": {"presence": [], "positive": ["depth"]}}, "positive", "year + depth"),
        ({"fisher_events": {"period": "early"}}, "presence", "year + area"),
        ({"fisher_events": {"period": "early"}}, "positive", "year + vessel + area + sqrt(uku)"),
    ],
)
def test_the_terms_in_force(keys, part, terms):
    settings = IndexSettings(**{"standardize": "delta-lognormal"} | keys)
    assert formula(settings.terms_of(part, ["area", "wind", "wind_speed", "vessel", "hours", "uku"])) == terms


def test_unnamed_indices_get_names_that_are_free():
    keys = IndexKeys(index=[{"file": "a"}, {"file": "b", "name": "cpue"}, {"file": "c"}])
    assert list(keys.named_indices()) == ["cpue_2", "cpue", "cpue_3"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"name": "a"}, "needs a `file`, or `standardize`"),
        ({"file": "a", "interviews": "b"}, "`interviews` has no use"),
        ({"file": "a", "estimator": "fixed-grid"}, "`estimator` has no use"),
        ({"interviews": "a", "log_se": 0.2}, "belongs to a finished index"),
        ({"interviews": "a", "candidates": "area"}, "a list of terms"),
        ({"interviews": "a", "candidates": ["area*month"]}, "is not a term"),
        ({"interviews": "a", "candidates": ["vessel:area"]}, "random intercept"),
        ({"interviews": "a", "candidates": ["log(catch)"]}, "what the models explain"),
        ({"interviews": "a", "candidates": ["s(hours)"]}, "is a smooth"),
        ({"interviews": "a", "candidates": ["area"], "terms": ["area"]}, "fixes the models"),
        ({"interviews": "a", "terms": {"presence": ["vessel"], "positive": []}}, "no vessel effect"),
        ({"interviews": "a", "link": "log"}, "belongs to delta-gamma"),
        ({"interviews": "a", "area_weights": {"10": 1}}, "weighs no areas"),
        ({"interviews": "a", "filters": "2019-cmni"}, "the nearest is '2019-cnmi'"),
        (
            {"interviews": "a", "filters": [{"rule": "keep", "column": "area"}]},
            "needs a `column`, and `values`",
        ),
        ({"interviews": "a", "species": [247]}, "picks from `catch_lines`"),
        ({"interviews": "a", "area_groups": {"a": [1], "b": ["1"]}}, "in two groups"),
        (GAM | {"estimator": "log-mean"}, "has no estimator"),
        (GAM | {"sheet": "a"}, "names none"),
    ],
)
def test_settings_that_make_no_sense_are_refused(keys, message):
    with pytest.raises(ValidationError, match=message):
        IndexSettings(**keys)

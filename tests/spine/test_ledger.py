"""The form in which the ledger is stored."""

import json

import pytest

from onaga.resources.ledger import FORM, Entry
from onaga.schemas.checks import Verdict
from onaga.schemas.errors import UnavailableError
from onaga.schemas.findings import Finding

AS_FIRST_RELEASED = {
    "built_at": "2026-03-02T05:00:09+00:00",
    "changed_at": "2026-02-01T05:00:07+00:00",
    "digests": {"annual_catch": "ab12"},
    "files": ["reports/guam.bmus.html"],
    "fingerprint": "cd34",
    "headline": {"years": "1990-2020"},
    "ingredients": {"code": [1, "ef56"], "files": {}, "settings": {}, "tables": {}},
    "release": "0.1.0",
    "rows": {"annual_catch": 31},
    "verdicts": [
        {
            "check": "catch_has_cv",
            "examples": ["1991"],
            "message": "The catch of 1990 has no variance.",
            "passed": False,
            "remedy": "Set `cv`.",
            "severity": "warning",
        }
    ],
}


def test_an_entry_of_the_first_release_is_read_and_written_again_under_the_same_keys():
    entry = Entry.parse(json.dumps(AS_FIRST_RELEASED))
    assert entry.verdicts == (
        Verdict(
            "catch_has_cv", False, "warning", "The catch of 1990 has no variance.", "Set `cv`.", ("1991",)
        ),
    )
    assert json.loads(entry.text()) == AS_FIRST_RELEASED | {"form": 1}
    assert Entry.parse(entry.text()) == entry


def test_an_added_key_is_passed_over_and_a_later_form_is_refused():
    assert Entry.parse(json.dumps(AS_FIRST_RELEASED | {"built_by": "a cluster"})).fingerprint == "cd34"
    with pytest.raises(UnavailableError, match=r"stored by Onaga 7\.0.*Upgrade"):
        Entry.parse(json.dumps({"form": FORM + 1, "release": "7.0"}))


def test_an_entry_in_memory_holds_no_more_than_a_stored_one():
    verdict = Verdict("catch_has_cv", False, "warning", "None.", findings=(Finding.worded("none in 1990"),))
    assert Entry("", {}, {}, {}, (verdict,), {}, (), "", "", "").verdicts[0].findings == ()

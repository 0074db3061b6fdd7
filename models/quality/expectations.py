"""Running a check's inspections as one Great Expectations suite, in memory and without a sound."""

from collections.abc import Sequence

import great_expectations as gx
import polars as pl
from great_expectations.data_context import EphemeralDataContext, set_context
from great_expectations.data_context.types.base import (
    DataContextConfig,
    InMemoryStoreBackendDefaults,
    ProgressBarsConfig,
)
from great_expectations.expectations import (
    Expectation,
    ExpectColumnValuesToBeBetween,
    ExpectColumnValuesToBeInSet,
)

from .inspection import Between, Inspection, OneOf


class Validator:
    def __init__(self) -> None:
        # A context built directly reads no great_expectations.yml and no cloud settings from the environment.
        self._context = EphemeralDataContext(
            DataContextConfig(
                store_backend_defaults=InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
                progress_bars=ProgressBarsConfig(globally=False),
                analytics_enabled=False,
            )
        )
        set_context(self._context)
        asset = self._context.data_sources.add_pandas("surveys").add_dataframe_asset("measurements")
        self._batches = asset.add_batch_definition_whole_dataframe("all")

    def failures(self, check: str, inspections: Sequence[Inspection]) -> list[list[int]]:
        """For each inspection, the positions of the cases that fail it."""
        columns = {f"{one.table}: {one.subject}": one for one in inspections}
        suite = gx.ExpectationSuite(
            check, expectations=[_expectation(name, one.expected) for name, one in columns.items()]
        )
        # Shorter columns are padded with nulls, which no expectation counts.
        length = max(len(one.cases) for one in inspections)
        measurements = pl.DataFrame(
            one.cases["value"].alias(name).extend_constant(None, length - len(one.cases))
            for name, one in columns.items()
        )
        batch = self._batches.get_batch({"dataframe": measurements.to_pandas()})
        failed = {}
        for result in batch.validate(suite, result_format="COMPLETE").results:
            if result.expectation_config is None or "unexpected_index_list" not in result.result:
                raise RuntimeError(f"Great Expectations could not evaluate {check}: {result.exception_info}")
            failed[result.expectation_config.kwargs["column"]] = result.result["unexpected_index_list"]
        return [failed[name] for name in columns]


def _expectation(column: str, expected: Between | OneOf) -> Expectation:
    if isinstance(expected, OneOf):
        return ExpectColumnValuesToBeInSet(column=column, value_set=list(expected.values))
    return ExpectColumnValuesToBeBetween(column=column, min_value=expected.low, max_value=expected.high)


def described(expected: Between | OneOf) -> str:
    if isinstance(expected, OneOf):
        return f"{ExpectColumnValuesToBeInSet.expectation_type}: {len(expected.values)} codes"
    bounds = (("at least", expected.low), ("at most", expected.high))
    limits = " and ".join(f"{word} {bound:g}" for word, bound in bounds if bound is not None)
    return f"{ExpectColumnValuesToBeBetween.expectation_type}: {limits}"

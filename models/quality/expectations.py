"""Running a check's inspections as one Great Expectations suite, in memory and without a sound."""

from collections.abc import Mapping, Sequence

import great_expectations as gx
import polars as pl
from great_expectations.data_context.data_context.context_factory import set_context
from great_expectations.data_context.data_context.ephemeral_data_context import EphemeralDataContext
from great_expectations.data_context.types.base import (
    DataContextConfig,
    InMemoryStoreBackendDefaults,
    ProgressBarsConfig,
)
from great_expectations.expectations.core.expect_column_values_to_be_between import (
    ExpectColumnValuesToBeBetween,
)
from great_expectations.expectations.core.expect_column_values_to_be_in_set import ExpectColumnValuesToBeInSet
from great_expectations.expectations.expectation import Expectation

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

    def failures(self, check: str, inspections: Sequence[Inspection]) -> list[pl.Series]:
        """For each inspection, whether each of its cases fails.

        Inspections that expect the same share a column, which holds each distinct value once. So the cost
        hardly grows with the rows of a table.
        """
        columns = {
            expected: pl.concat(one.values for one in inspections if one.expected == expected)
            .drop_nulls()
            .unique()
            .alias(f"measurement_{number}")
            for number, expected in enumerate(dict.fromkeys(one.expected for one in inspections))
        }
        unexpected = self._unexpected(check, columns)
        return [
            one.values.is_in(unexpected[columns[one.expected].name].implode()).fill_null(False)
            for one in inspections
        ]

    def _unexpected(self, check: str, columns: Mapping[Between | OneOf, pl.Series]) -> dict[str, pl.Series]:
        expectations = [_expectation(values.name, expected) for expected, values in columns.items()]
        # Shorter columns are padded with nulls, which no expectation counts.
        length = max(map(len, columns.values()))
        frame = pl.DataFrame(
            values.extend_constant(None, length - len(values)) for values in columns.values()
        )
        batch = self._batches.get_batch({"dataframe": frame.to_pandas()})
        suite = gx.ExpectationSuite(check, expectations=expectations)
        unexpected = {}
        for result in batch.validate(suite, result_format="COMPLETE").results:
            if result.expectation_config is None or "unexpected_index_list" not in result.result:
                raise RuntimeError(f"Great Expectations could not evaluate {check}: {result.exception_info}")
            name = result.expectation_config.kwargs["column"]
            unexpected[name] = frame[name].gather(result.result["unexpected_index_list"])
        return unexpected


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

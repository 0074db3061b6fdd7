"""The first stage: a territory's surveys, checked and expanded to catch by species."""

from ..deliveries import gated
from . import catch, deliveries, expansion, quality, source_kinds, surveys

STEPS = gated(
    (*surveys.STEPS, *source_kinds.STEPS, *quality.STEPS, *expansion.STEPS, *catch.STEPS), deliveries.STEP
)

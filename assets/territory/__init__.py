"""The first stage: a territory's surveys, checked and expanded to catch by species."""

from . import catch, expansion, quality, surveys

STEPS = (*surveys.STEPS, *quality.STEPS, *expansion.STEPS, *catch.STEPS)

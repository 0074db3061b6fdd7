"""The fixed figures of the method (Nadon 2019)."""

import numpy as np

SPR_LIMIT = 0.30
NEAR_LIMIT_SPR = 0.35
HIGHEST_F30 = 6.0  # per year; a draw that needs more to reach the limit is rejected
LOWEST_F = 0.005  # per year; a draw at or below it is rejected
SMALLEST_SIZE_LIMIT_MM = 50.0  # a limit up to this is no limit, and is reported as 0
RECENT_YEARS = 4
RISKS = np.arange(1, 51) / 100
REJECTIONS = ("unconverged", "low_f", "no_f30")  # why a fitted draw is left out; the first that applies

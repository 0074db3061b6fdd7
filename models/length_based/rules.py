"""The fixed figures of the method (Nadon 2019)."""

SPR_LIMIT = 0.30
NEAR_LIMIT_SPR = 0.35
HIGHEST_F30 = 6.0  # per year; a draw that needs more to reach the limit is rejected
LOWEST_F = 0.005  # per year; a draw at or below it is rejected
# These two are shares of Linf. As published they are 50 mm and 10 mm.
SMALLEST_SIZE_LIMIT = 0.1  # a limit up to this is no limit, and is reported as 0
SIZE_LIMIT_WIDTH = 0.02  # half of the fish that are this far under a limit are still taken
PUBLISHED_BOUNDS_MM = {"linf_mm": (0, 1500), "lmat_mm": (0, 1200)}
RECENT_YEARS = 4
REJECTIONS = ("unconverged", "low_f", "no_f30")  # why a fitted draw is left out; the first that applies

"""The model's years and seasons, and the dates at which its data see the stock. Times are shares of a year."""

import numpy as np

from ...schemas.age_structure import AT_THAT_MOMENT, Calendar, Fleet, YearRange

SEASON_MEAN = -1.0
_FIRST_YEAR = -999
_JUST_AFTER = 1e-9


class Clock:
    """It collects the `dates` that need an age-length key, each season's middle first, and the `moments`,
    from a season's start, at which numbers are needed."""

    def __init__(self, calendar: Calendar, years: np.ndarray, slots: int) -> None:
        self.calendar, self.years, self.slots = calendar, years, slots
        self.durations = np.array(calendar.season_months) / 12
        self.starts = np.cumsum(self.durations) - self.durations
        self.dates = [self._sub_season(time) for time in self.starts + self.durations / 2]
        self.moments = [SEASON_MEAN]

    @property
    def seasons(self) -> int:
        return self.durations.size

    def season_of(self, time: float) -> int:
        return int(np.searchsorted(self.starts, time + _JUST_AFTER)) - 1

    def _sub_season(self, time: float) -> float:
        """The start of the one that the time falls in."""
        season = self.season_of(time)
        step = self.durations[season] / self.calendar.sub_seasons
        return round(self.starts[season] + step * ((time - self.starts[season] + _JUST_AFTER) // step), 12)

    def spawning(self) -> tuple[int, float, float]:
        """Its season, the time since that began, and the date of its key."""
        time = (self.calendar.spawning_month - 1) / 12
        season = self.season_of(time)
        return season, round(time - self.starts[season], 12), self._sub_season(time)

    def when(self, fleet: Fleet, year: int, month: float, over_season: bool = False) -> tuple[int, int, int]:
        """The positions of a row's moment, of its step among all years and seasons, and of its date."""
        time = (month % AT_THAT_MOMENT - 1) / 12
        season = self.season_of(time)
        step = (year - int(self.years[0])) * self.seasons + season
        if over_season or not (fleet.timed or month > AT_THAT_MOMENT):
            return 0, step, season
        moment = max(round(time - self.starts[season], 12), 0.0)
        return _place(self.moments, moment), step, _place(self.dates, self._sub_season(time))

    def within(self, span: YearRange) -> np.ndarray:
        """By year slot: equal weights on the years of the span, which is kept within the model's."""
        first, last = self.years[0], self.years[-1]
        ends = [first if year == _FIRST_YEAR else year + last * (year <= 0) for year in span]
        start, end = np.sort(np.clip(ends, first, last)) - first
        weights = np.zeros(self.slots)
        weights[start : end + 1] = 1 / (end + 1 - start)
        return weights


def _place(known: list[float], value: float) -> int:
    if value not in known:
        known.append(value)
    return known.index(value)

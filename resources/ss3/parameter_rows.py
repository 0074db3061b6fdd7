"""The parameter lines of a control file, and their time blocks."""

from dataclasses import dataclass, replace
from typing import Any

from ...schemas.penalties import prior_penalty
from .results import ParFile
from .starter import Starter
from .tokens import Tokens

_PRIORS = {
    0: None,
    1: "symmetric_beta",
    2: "beta",
    3: "lognormal",
    4: "corrected_lognormal",
    5: "gamma",
    6: "normal",
}
_BLOCK_FORMS = {0: "times_exp", 1: "plus", 2: "replace", 3: "plus_previous"}
# The sections of a control file by their blocks in a .par file, and their places among the options to generate rows.
BIOLOGY, RECRUITMENT, INITIAL_F, CATCHABILITY, SELECTIVITY = (
    "MGparm",
    "SR_parm",
    "init_F",
    "Q_parm",
    "selparm",
)
_GENERATION = {BIOLOGY: 0, RECRUITMENT: 1, CATCHABILITY: 2, SELECTIVITY: 4}
_TO_GENERATE = -12345


@dataclass(frozen=True)
class ParameterRow:
    lower: float
    upper: float
    start: float
    prior: dict[str, Any] | None
    phase: int
    estimated: bool


class ParameterRows:
    """Reads parameter lines into `parameters`, and adds up what priors on fixed ones put into the objective."""

    def __init__(self, tokens: Tokens, starter: Starter, par: ParFile | None) -> None:
        self._tokens, self._starter, self.par = tokens, starter, par
        self._varying: list[tuple[str, list[float], int]] = []
        self.section = BIOLOGY
        self.designs: list[list[tuple[int, int]]] = []
        self.generation: list[float] = []
        self.rescales_blocks = False
        self.parameters: dict[str, dict[str, Any]] = {}
        self.phases: dict[str, int] = {}
        self.blocks: list[dict[str, Any]] = []
        self.fixed_prior_nll = 0.0

    def is_estimated(self, phase: float) -> bool:
        return 0 < phase <= self._starter.last_phase

    def read(self, name: str, *, short: bool = False, has_prior: bool = True) -> ParameterRow:
        tokens, what = self._tokens, f"the line of {name}"
        lower, upper, start, mean, sd, kind, phase = tokens.numbers(what, 7)
        variation = [0.0] * 7 if short else tokens.numbers(what, 7)
        if any(variation[at] for at in (0, 1, 5)):
            self._varying.append((name, variation, tokens.line))
        if lower == _TO_GENERATE:
            tokens.refuse("time-varying parameters whose lines Stock Synthesis is to generate")
        start = self.par.take(self.section) if self.par else start
        estimated = self.is_estimated(tokens.whole(f"the phase of {name}", phase))
        if estimated and not (lower <= start <= upper and lower < upper):
            problem = f"{name} starts at {start:g}, with bounds {lower:g} and {upper:g}"
            raise tokens.error(problem, "Put the initial value between its bounds.")
        family = tokens.meaning(f"prior type on {name}", kind, _PRIORS)
        prior = None
        if family and has_prior and (phase > 0 or self._starter.priors_on_fixed):
            nll = self._prior_nll(name, family, (mean, sd, lower, upper), start)
            prior = {"mean": mean, "sd": sd} | ({} if family == "normal" else {"family": family})
            self.fixed_prior_nll += 0 if estimated else nll
        return ParameterRow(lower, upper, start, prior, int(phase), estimated)

    def _prior_nll(self, name: str, family: str, shape: tuple[float, ...], start: float) -> float:
        try:
            if shape[1] >= 1e-12 and abs(nll := prior_penalty(family, *shape).at(start)) < 1e100:
                return nll
        except (ValueError, OverflowError):
            pass
        problem = (
            f"the prior on {name} has mean {shape[0]:g} and SD {shape[1]:g}, and is undefined at {start:g}"
        )
        raise self._tokens.error(problem, "Give an SD above zero and a mean that suits it, or prior type 0.")

    def fixed(self, name: str) -> float:
        """The value of a parameter that this model cannot estimate."""
        row = self.read(name, has_prior=self.section != SELECTIVITY)
        if row.estimated:
            self._tokens.refuse(f"estimated {name}")
        return row.start

    def keep(self, name: str, row: ParameterRow) -> ParameterRow:
        """Enter it as it would stand under `[parameters]`."""
        keys: dict[str, Any] = {"start": row.start, "estimated": row.estimated}
        if row.lower < row.upper:
            keys |= {"lower": row.lower, "upper": row.upper}
        if row.estimated:
            keys |= {"prior": row.prior} if row.prior else {}
            self.phases[name] = row.phase
        self.parameters[name] = keys | {
            "soft_bounds": self.section == SELECTIVITY and self._starter.soft_bounds
        }
        return row

    def free(self, name: str, *, short: bool = False) -> ParameterRow:
        return self.keep(name, self.read(name, short=short))

    def floating(self, name: str) -> None:
        """A catchability that is worked out from the data."""
        if (row := self.read(name)).prior:
            self._tokens.refuse("a prior on a floating catchability")
        self.keep(name, replace(row, estimated=False))

    def close_section(self, following: str) -> None:
        """The lines of a section's time variation follow all its others."""
        tokens, varying, self._varying = self._tokens, self._varying, []
        is_listed = not varying or self.generation[_GENERATION[self.section]] != 0
        for name, (link, deviations, _, _, _, design, form), line in varying:
            with tokens.back_at(line):
                self._judge(name, link, deviations, design, is_listed)
                spans = (
                    self.designs[tokens.whole("a block design", design, 1, len(self.designs)) - 1]
                    if design > 0
                    else []
                )
                if spans:
                    meaning = tokens.meaning("form of a time block", form, _BLOCK_FORMS)
                    self.blocks.append({"parameter": name, "form": meaning, "years": spans})
            if is_listed:
                for first, _ in spans:
                    self.free(f"{name}@{first}", short=True)
                for _ in range(
                    3 * (design < 0) + (1 + (abs(link) // 100 == 4)) * bool(link) + 2 * bool(deviations)
                ):
                    self.read(f"the time variation of {name}", short=True)
        self.section = following

    def _judge(self, name: str, link: float, deviations: float, design: float, is_listed: bool) -> None:
        may_vary = name.startswith(("log_q", "sel_", "age_sel_", "kept_", "death_"))
        for is_used, feature in (
            (link, f"an environmental link in {name}"),
            (deviations, "yearly deviations in parameters"),
            (design < 0, f"a trend in {name}"),
            (
                design > 0 and not may_vary,
                f"time blocks in {name} (supported: in selectivity, retention and q)",
            ),
            (design > 0 and self.rescales_blocks, "time blocks on a logistic scale (bound check = 2)"),
            (not is_listed, "time-varying parameters whose lines Stock Synthesis is to generate"),
        ):
            if is_used:
                self._tokens.refuse(feature)

"""starter.ss: the names of the other files, and how F is reported."""

from dataclasses import dataclass

from .tokens import END_OF_FILE, Tokens

VERSION = 3.3


@dataclass
class Starter:
    """Filled as it is read, so that the other files can be checked even if this one is refused."""

    data_file: str = ""
    control_file: str = ""
    is_3_24: bool = False
    priors_on_fixed: bool = False
    soft_bounds: bool = False
    last_phase: int = 0
    retrospective_years: int = 0
    f_ages: tuple[int, int] | None = None


def _file_name(tokens: Tokens, what: str) -> str:
    name = tokens.word(what).removeprefix("./")
    # A file elsewhere, or a hidden one, could change without the folder's content changing.
    if name.startswith((".", "~")) or not name.isprintable() or any(mark in name for mark in "/\\:"):
        raise tokens.error(
            f"{what} is {name[:60]!r}", "Put that file in this folder, and give its plain name."
        )
    return name


def read_starter(tokens: Tokens, starter: Starter) -> None:
    starter.data_file = _file_name(tokens, "the data file's name")
    starter.control_file = _file_name(tokens, "the control file's name")
    tokens.option("initial values from ss.par", 0)
    tokens.skip("the display detail")
    if tokens.integer("the report detail") == 3:
        while tokens.integer("the list of custom reports") != -999:
            pass
    tokens.skip("the echo option", "the parameter trace option", "the cumulative report option")
    starter.priors_on_fixed = bool(tokens.integer("the option for priors on fixed parameters", 0, 1))
    starter.soft_bounds = bool(tokens.integer("the soft bounds option", 0, 1))
    tokens.skip("the number of data files to write")
    starter.last_phase = tokens.integer("the last estimation phase")
    tokens.skip("the MCMC burn-in", "the MCMC thinning")
    tokens.option("jitter of the initial values", 0)
    tokens.skip("the first year of standard errors", "the last year of standard errors")
    tokens.numbers("a year of standard errors", tokens.count("the number of extra years of standard errors"))
    tokens.skip("the convergence criterion")
    starter.retrospective_years = -tokens.integer("the retrospective year", -100, 0)
    tokens.skip("the youngest age of summary biomass")
    _read_reporting(tokens, starter)
    _read_ending(tokens, starter)


def _read_reporting(tokens: Tokens, starter: Starter) -> None:
    tokens.option("depletion basis", 2)
    tokens.option("fraction of the depletion denominator", 1)
    tokens.skip("the SPR reporting basis")
    if tokens.option("F units", 4) in (4, 5):
        starter.f_ages = (
            tokens.count("the youngest age of reported F"),
            tokens.count("the oldest age of reported F"),
        )
    tokens.option("F reporting basis (F relative to a target)", 0)


def _read_ending(tokens: Tokens, starter: Starter) -> None:
    """Releases of 3.30 added in turn a key tolerance, a seed, and a flag for biology that varies with time."""
    value = tokens.number("the MCMC output detail")
    if value != END_OF_FILE:
        value = tokens.number("the age-length key tolerance")
    if value == END_OF_FILE:
        starter.is_3_24 = True
        raise tokens.stop("the file format of Stock Synthesis 3.24 (convert it to 3.30)")
    if value == VERSION:
        return
    tokens.require("age-length key tolerance", value, [0])
    for _ in range(3):
        if tokens.number("the closing 3.30") == VERSION:
            return
    raise tokens.error("the file should close with 3.30 here, as those of Stock Synthesis to 3.30.24 do")

"""starter.ss: the names of the other files, and how F is reported."""

from dataclasses import dataclass

from .tokens import END_OF_FILE, Tokens

VERSION = 3.3
_F_UNITS = {4: "of_ages", 0: "apical", 1: "biomass_share", 2: "number_share", 3: "apical", 5: "mean_of_ages"}


@dataclass
class Starter:
    """Filled as it is read, so that the other files can be checked even if this one is refused."""

    data_file: str = ""
    control_file: str = ""
    is_3_24: bool = False
    from_par: bool = False
    priors_on_fixed: bool = False
    soft_bounds: bool = False
    last_phase: int = 0
    retrospective_years: int = 0
    summary_age: int = 0
    reported_f: str = "of_ages"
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
    starter.from_par = bool(tokens.integer("the option to start from the .par file", 0, 1))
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
    if tokens.number("the jitter of the initial values"):
        tokens.pass_over("jitter of the initial values (set diagnostics.jitters)")
    tokens.skip("the first year of standard errors", "the last year of standard errors")
    tokens.numbers("a year of standard errors", tokens.count("the number of extra years of standard errors"))
    tokens.skip("the convergence criterion")
    starter.retrospective_years = -tokens.integer("the retrospective year", -100, 0)
    starter.summary_age = tokens.count("the youngest age of summary biomass")
    _read_reporting(tokens, starter)
    _read_ending(tokens, starter)


def _read_reporting(tokens: Tokens, starter: Starter) -> None:
    if tokens.numbers("the depletion basis and its fraction", 2) != [2, 1]:
        tokens.pass_over("the depletion basis (SSB is reported over SSBmsy, and SSB0 beside it)")
    tokens.skip("the SPR reporting basis")
    starter.reported_f = tokens.choice("F units", _F_UNITS)
    if starter.reported_f.endswith("of_ages"):
        starter.f_ages = (
            tokens.count("the youngest age of reported F"),
            tokens.count("the oldest age of reported F"),
        )
    if tokens.number("the F reporting basis"):
        tokens.pass_over("the F reporting basis (F is reported as it is, and over Fmsy)")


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
    if value:
        tokens.pass_over("the age-length key tolerance (the whole key is used)")
    for _ in range(3):
        if tokens.number("the closing 3.30") == VERSION:
            return
    raise tokens.error("the file should close with 3.30 here, as those of Stock Synthesis to 3.30.24 do")

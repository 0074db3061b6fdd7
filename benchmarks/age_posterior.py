"""NUTS on the nine American Samoa species, with M and steepness fixed and then with priors about their values.

PRZO with priors mixes slowly and holds up the rest; name the other species to leave it out.

python -m benchmarks.age_posterior [SPECIES ...]
"""

import sys
from functools import partial

from benchmarks.measure import REFERENCE_DATA, timed
from tests.age.samoa import SPECIES, Case


def main(species: list[str]) -> None:
    case = Case(REFERENCE_DATA)
    for each in species:
        for label, priors in (("fixed", {}), ("priors", case.priors(each))):
            fit, cpu_s = timed(partial(case.fit, each, uncertainty={"method": "nuts"}, priors=priors))
            metrics = dict(fit.tables["fit_diagnostics"].rows())
            msy = fit.parameters.filter(parameter="MSY").select("estimate", "lower95", "upper95").row(0)
            failed = [one.check for one in fit.verdicts if not one.passed]
            print(
                f"{each} {label:<7}{cpu_s:4.0f} CPU s; ESS {metrics['min_ess_bulk']:.0f}, "
                f"R-hat {metrics['max_rhat']:.3f}, {metrics['divergent_share']:.2%} divergent;",
                "MSY {:.2f} ({:.2f}-{:.2f}) t;".format(*msy),
                f"fails {', '.join(failed) or 'nothing'}",
                flush=True,
            )


if __name__ == "__main__":
    main(sys.argv[1:] or list(SPECIES))

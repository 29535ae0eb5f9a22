"""Turn an estimate into a result, with its doubts in words."""

from dataclasses import replace

from scipy.special import ndtri

from damrisk.messages import N_, Message
from damrisk.reliability.form import CERTAIN, IMPOSSIBLE
from damrisk.reliability.results import Result
from damrisk.reliability.simulation.crude import Tally
from damrisk.reliability.simulation.sampler import Estimate, Sampler

IMPRECISE_COV = 0.05
USELESS_COV = 0.5
UNDEFINED_LIMIT = 0.1

NO_FAILURE = N_(
    "None of %(samples)s random samples failed, so no probability is given. With 95%% confidence it is below %(bound)s."
)
NO_SURVIVAL = N_(
    "All %(samples)s random samples failed. With 95%% confidence the probability of not failing is below %(bound)s."
)
IMPRECISE = N_("The estimate is imprecise: its coefficient of variation is %(percent)s%%.")
TOO_IMPRECISE = N_(
    "The simulation found failures, but too few to give a probability. Its rough figure, %(pf)s, may be far off."
)
UNDEFINED_MINOR = N_(
    "g was undefined in %(count)s samples. The probability leaves them out; if they are failures, it is %(high)s."
)
UNDEFINED_MAJOR = N_(
    "g was undefined in %(count)s samples, enough to change the answer, so no probability is given. It is about "
    "%(low)s if they are safe and %(high)s if they fail. Change the formula or the distributions so that g is defined."
)


def proven(
    name: str, method: str, bounds: tuple[float, float], sampler: Sampler, pilot: Tally, seed: int
) -> Result | None:
    """A probability of exactly 0 or 1, where the bounds of g prove it or nothing is random."""
    fixed = sampler.dimension == 0
    blank = _blank(name, method, sampler, seed)
    if pilot.safe == pilot.samples and (fixed or bounds[0] >= 0):
        return replace(blank, converged=True, pf=0.0, warnings=(IMPOSSIBLE,))
    if pilot.failed == pilot.samples and (fixed or bounds[1] < 0):
        return replace(blank, converged=True, pf=1.0, warnings=(CERTAIN,))
    return None


def estimated(name: str, estimate: Estimate, sampler: Sampler, tally: Tally, seed: int) -> Result:
    """``estimate`` is of survival if the tally mostly fails. That keeps β exact where Pf rounds to 1."""
    blank = _blank(name, estimate.method, sampler, seed)
    survival, rare = tally.mostly_fails, estimate.probability
    if not rare:
        return _nothing_found(blank, tally)
    defined = rare * (1 - estimate.undefined_share)
    low, high = (1 - rare, 1 - defined) if survival else (defined, rare)
    warnings = []
    if sampler.undefined:
        figures = {"count": sampler.undefined, "low": f"{low:.3g}", "high": f"{high:.3g}"}
        if high - low > UNDEFINED_LIMIT * low:
            return replace(blank, warnings=(Message(UNDEFINED_MAJOR, figures),))
        warnings.append(Message(UNDEFINED_MINOR, figures))
    cov = estimate.cov * rare / low if survival and low else estimate.cov
    if cov > USELESS_COV:
        return replace(blank, warnings=(*warnings, Message(TOO_IMPRECISE, {"pf": f"{low:.1g}"})))
    if cov > IMPRECISE_COV:
        warnings.append(Message(IMPRECISE, {"percent": f"{100 * cov:.0f}"}))
    beta = float(ndtri(rare) if survival else -ndtri(defined))
    return replace(blank, converged=True, beta=beta, pf=low, cov=cov, warnings=tuple(warnings))


def _nothing_found(blank: Result, tally: Tally) -> Result:
    if tally.hits:
        # The method lost what the pilot sample saw.
        rough = tally.failed / tally.samples
        return replace(blank, warnings=(Message(TOO_IMPRECISE, {"pf": f"{rough:.1g}"}),))
    figures = {"samples": tally.samples, "bound": f"{min(1, 3 / tally.samples):.2g}"}  # the rule of three
    if tally.mostly_fails:
        return replace(blank, converged=True, pf=1.0, warnings=(Message(NO_SURVIVAL, figures),))
    return replace(blank, warnings=(Message(NO_FAILURE, figures),))


def _blank(name: str, method: str, sampler: Sampler, seed: int) -> Result:
    return Result(name, method, False, evaluations=sampler.evaluations, undefined=sampler.undefined, seed=seed)

from django.utils.translation import gettext_lazy as _

METHODS = {
    "auto": _("Automatic: FORM checked by simulation"),
    "form": _("FORM (first order)"),
    "sorm": _("SORM (second order)"),
    "monte-carlo": _("Monte Carlo"),
    "importance": _("Importance sampling"),
    "subset": _("Subset simulation"),
}
DISTRIBUTIONS = {
    "normal": _("Normal"),
    "lognormal": _("Lognormal"),
    "gumbel": _("Gumbel (maxima)"),
    "weibull": _("Weibull"),
    "gamma": _("Gamma"),
    "exponential": _("Exponential (shifted)"),
    "uniform": _("Uniform"),
    "pearson3": _("Pearson III"),
    "constant": _("Constant"),
}
GRAVITY_VARIABLES = {
    "Hu": _("Upstream water depth (m)"),
    "Hd": _("Tailwater depth (m)"),
    "f": _("Friction coefficient"),
    "c": _("Cohesion (kPa)"),
    "alpha": _("Uplift reduction factor"),
}

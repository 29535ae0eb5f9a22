from damrisk import BUILT_IN, DamRisk, FailureMode, Load, evaluate


def mode(p, *losses, load=Load.OTHER):
    return FailureMode("mode", p, load, *losses)


def run(*modes, key="china", **options):
    return evaluate(DamRisk(modes, **options), BUILT_IN[key])

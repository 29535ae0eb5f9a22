from damrisk.reliability import Problem, Variable


def standard(limit_state, names="xy"):
    """Every variable is standard normal."""
    return Problem(limit_state, [Variable(name, "normal", 0, 1) for name in names])

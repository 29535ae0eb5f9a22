"""The margin R - S of two normal variables, as an analysis."""

from apps.reliability import services


def inputs(resistance=10.0):
    return {
        "limit_state": "R - S",
        "variables": [
            {"name": "R", "distribution": "normal", "mean": resistance, "std": 1},
            {"name": "S", "distribution": "normal", "mean": 4, "std": 1},
        ],
    }


def analyse(world, dam, **changes):
    return services.create_analysis(
        actor=world.engineer, dam=dam, title="滑动", model="formula", inputs=inputs(**changes), method="form"
    )

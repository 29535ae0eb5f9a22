from apps.reliability import services
from tests.support.world import run_jobs


def examples(county):
    actor = county.user
    variables = [{"name": county.marker, "distribution": "normal", "mean": 4, "std": 1}]
    inputs = {"limit_state": f"{county.marker} - 1", "variables": variables}
    analysis = services.create_analysis(
        actor=actor, dam=county["dam"], title=county.marker, model="formula", inputs=inputs, method="form"
    )
    plan = {"parameter": f"{county.marker}.mean", "start": 3, "stop": 5, "steps": 2}
    sweep = services.create_sweep(actor=actor, analysis=analysis, plan=plan)
    rerun = services.start_rerun(actor=actor, region=county.region)
    run_jobs()
    return [analysis, sweep, rerun]

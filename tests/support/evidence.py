"""Screened figures whose ranges can be worked out by hand: Pf is unsure by 10 each way, and the deaths are certain."""

from apps.assessments.content import clean
from apps.assessments.services.screened_drafts import Adoption, adopt
from apps.measures.services import create_measure
from tests.support.budget import WAN

ANSWERS = dict.fromkeys(("flood_standard", "spillway", "gates", "seepage", "conduit", "cracks"), "good")


def screened_content(probability, life_loss=10):
    figures = {"life_loss": life_loss, "economic_loss_yuan": 1e6, "social_env_index": 1}
    certain = {name + end: value for name, value in figures.items() for end in ("", "_low", "_high")}
    ends = {"probability_low": probability / 10, "probability_high": probability * 10}
    return clean({"modes": [{"name": "洪水", "probability": probability, **ends, **certain}]})


def adoption(dam, probability=1.2345e-3, grade="register"):
    return Adoption(dam, screened_content(probability), grade, "初筛 1")


def adopted(world, dam, probability=1.2345e-3, grade="register"):
    adopt(actor=world.engineer, drafts=[adoption(dam, probability, grade)])
    return dam.assessments.open().get()


def screened_dam(world, name, probability, cost_wan, grade):
    """With its adoption approved, and a measure that leaves a tenth of the risk."""
    dam = world.dam(name, code=name, capacity_m3=2e6, latitude=36, longitude=114)
    world.approve(adopted(world, dam, probability, grade))
    values = {"name": "加固", "kind": "reinforce", "capital_cost_fen": cost_wan * WAN, "effects": [{"factor": 0.1}]}
    create_measure(actor=world.engineer, dam=dam, values=values)
    return dam

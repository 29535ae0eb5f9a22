"""How one dam's screened figures came about, and what was assumed on the way."""

from datetime import date
from functools import cached_property, partial
from typing import Any

from django.utils.translation import gettext as _

import damrisk
from apps.assessments.labels import listed
from apps.assessments.selectors import criteria_of
from apps.core.text import in_wan, number, rough, scientific
from apps.dams.condition import QUESTIONS
from apps.dams.models import Dam
from apps.screening import constant_tables, wording
from apps.screening.funded import facts_of
from apps.screening.selectors import SetsInForce
from damrisk import screening
from damrisk.screening import Constants, Facts


class Explanation:
    """`row` has the figures. Each step of the working is its label, its sum in words, and where it comes from."""

    modes = tuple(wording.MODES.values())

    def __init__(self, facts: Facts, constants: Constants, criteria: damrisk.Criteria) -> None:
        self.notes, self.facts, self.constants = wording.notes(facts), facts.current(), constants
        self._screened = screening.screen([facts], constants, criteria)
        self.row = self._screened.rows()[0]

    @property
    def next_fact(self) -> Any:
        return wording.FACTS.get(self.row["next_fact"])

    @property
    def assumed(self) -> str:
        return listed(wording.FACTS[name] for name in self.row["assumed"])

    @cached_property
    def factors(self) -> list[dict[str, Any]]:
        """The rows of the probability's table: what is known, and its factor on each mode."""
        facts, modes, kind = self.facts, screening.MODES, screening.family(self.facts.dam_type)
        unread = facts.dam_type and _("“%(words)s” names no known type") % {"words": facts.dam_type}
        rows = [
            self._factor(_("Failures per dam and year"), "", ["base_rate"] * 3),
            self._factor(_("Share of all failures"), "", [f"share.{mode}" for mode in modes]),
            self._factor(_("Dam type"), wording.FAMILIES[kind], [f"type.{kind}.{mode}" for mode in modes])
            if kind
            else self._unknown(_("Dam type"), modes, unread),
            self._factor(_("Safety class"), str(facts.safety_class), [f"class.{facts.safety_class}"] * 3)
            if facts.safety_class
            else self._unknown(_("Safety class"), modes),
        ]
        for name, own in screening.QUESTIONS.items():
            question, answer = QUESTIONS[name], getattr(facts, name)
            keys = [f"answer.{name}.{answer}" if mode == own else "" for mode in modes]
            known = answer and self._factor(question.label, question.answers[answer], keys)
            rows.append(known or self._unknown(question.label, [own]))
        return rows

    def _factor(self, label: object, fact: object, keys: list[str]) -> dict[str, Any]:
        cells = [number(self.constants[key]) if key else "" for key in keys]
        origin = constant_tables.origin(self.constants, *filter(None, keys))
        return {"label": label, "fact": fact, "cells": cells, "origin": origin}

    @staticmethod
    def _unknown(label: object, modes: Any, why: str | None = None) -> dict[str, Any]:
        cells = ["1" if mode in modes else "" for mode in screening.MODES]
        return {"label": label, "fact": why or _("Not known"), "cells": cells, "is_assumed": True}

    @property
    def mode_probabilities(self) -> list[str]:
        return [scientific(value, 2) for value in self._screened.mode_probabilities[:, 0].tolist()]

    @property
    def cap(self) -> float | None:
        """The largest probability of a mode, if one reached it."""
        largest = self.constants["largest_probability"]
        return largest if (self._screened.mode_probabilities >= largest).any() else None

    @property
    def steps(self) -> list[tuple[str, str, object]]:
        row, constants = self.row, self.constants
        words = {
            "people": rough(row["population_at_risk"]),
            "counted": number(self.facts.population_at_risk),
            "deaths": wording.figure(row["life_loss"]),
            "pf": wording.figure(row["failure_probability"]),
            "risk": wording.figure(row["life_risk"]),
            "hours": number(float(self._screened.warning_hours[0])),
            "force": rough(100 * float(self._screened.high_force_share[0])),
            "height": number(self.facts.height_m or constants["unknown_height_m"]),
            "capacity": in_wan(self.facts.capacity_m3),
            "farmland": number(self.facts.farmland_ha),
            "loss": rough(row["economic_loss_yuan"] / 1e4),
            "index": rough(row["social_env_index"]),
            **{key: number(value) for key, value in constants.values.items()},
        }
        return [(label, sentence % words, origin) for label, sentence, origin in self._sentences()]

    def _sentences(self) -> list[tuple[str, str, object]]:
        assumed, origin = self.row["assumed"], partial(constant_tables.origin, self.constants)
        warning: tuple[str, object] = _("%(hours)s hours."), _("The register")
        if "warning_hours" in assumed:
            warning = _("Not known, so %(hours)s hours is assumed."), origin("unknown_warning_hours")
        force = _("A dam %(height)s m high puts %(force)s%% of the people in a violent flood.")
        if "height_m" in assumed:
            force = _("The height is not known. At %(height)s m, %(force)s%% of the people are in a violent flood.")
        loss = _("%(yuan_per_person)s yuan a person, and %(farmland)s ha at %(yuan_per_ha)s: %(loss)s × 10,000 yuan.")
        if "farmland_ha" in assumed:
            loss = _(
                "%(yuan_per_person)s yuan a person: %(loss)s × 10,000 yuan. Farmland is not known, and adds to it."
            )
        social = _("%(index)s: the factor for the people, times %(other_social_factors)s for all the others.")
        return [
            (_("People at risk"), *self._people()),
            (_("Warning time"), *warning),
            (_("Force of the flood"), force, origin("force_height_m", "largest_force_share", "unknown_height_m")),
            (_("Deaths if it fails"), _("These three give %(deaths)s."), _("DeKay & McClelland (1993)")),
            (_("Expected deaths a year"), "%(pf)s × %(deaths)s ≈ %(risk)s", ""),
            (_("Economic loss"), loss, origin("yuan_per_person", "yuan_per_ha")),
            (_("Social and environmental index"), social, origin("other_social_factors")),
        ]

    def _people(self) -> tuple[str, object]:
        if "population_at_risk" not in self.row["assumed"]:
            return _("The register counts %(counted)s people."), _("The register")
        if self.row["population_at_risk"] >= self.constants["most_people"]:
            sentence = _("Not counted. For so large a reservoir, the most that the rule gives: %(people)s.")
            return sentence, constant_tables.origin(self.constants, "most_people")
        sentence = _("Not counted. At %(people_per_wan_m3)s per 10,000 m³, %(capacity)s × 10,000 m³ gives %(people)s.")
        return sentence, constant_tables.origin(self.constants, "people_per_wan_m3")

    def offers(self, today: date) -> list[dict[str, Any]]:
        """The standard works that would help, cheapest first."""
        found = screening.offers([self.facts], self.constants, today=today)[0]
        return [
            {
                "name": wording.work_name(offer.work.name),
                "cost_yuan": offer.cost_yuan,
                "share": 100 * offer.risk_reduction / self.row["life_risk"] if self.row["life_risk"] else None,
                "is_confirmed": offer.is_confirmed,
            }
            for offer in sorted(found, key=lambda offer: offer.cost_yuan)
        ]


def explain_today(dam: Dam) -> Explanation:
    return Explanation(facts_of(dam), SetsInForce().constants(dam.province_id), criteria_of(dam))

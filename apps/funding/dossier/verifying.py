"""Verifying a dossier: first the hashes, then everything that one file says about another."""

from pathlib import Path
from typing import Any

from django.utils.translation import gettext as _

import damrisk
from apps.core.stored_json import fingerprint
from apps.funding.dossier import layout, plans, recomputing, shown
from apps.funding.dossier.archive import Archive, opened
from apps.funding.dossier.deadlines import check_clearances
from apps.funding.dossier.differences import expect, expect_fields, reading, require
from apps.funding.dossier.plans import Calculation
from apps.funding.dossier.recomputing import Ranking, Row
from apps.funding.dossier.record import Events, Signed, check_signatures

_PROGRAMME = "funding.programme"


def verify(path: Path, expected_fingerprint: str = "") -> dict[str, Any]:
    """What was verified. Raises the first `Difference`, or `Unreadable`."""
    with opened(path) as archive:
        own = archive.check_manifest(expected_fingerprint)
        with reading(layout.EVENTS):
            events = Events(archive)
        calculation, plan = _check_scenario(archive, _check_ranking(archive, events), events), None
        if archive.kind == layout.OF_PLAN or calculation.scenario["settings"].get("terms"):
            archive.claim(layout.PLAN_RECORD)
            plan = plans.check_plan(archive, calculation, events)
        if plan and archive.kind == layout.OF_PLAN:
            subject, amounts = plan.signed, shown.amounts_of_plan(plan)
            rows, number = subject.content["works"], f"{min(plan.years)}-{max(plan.years)}"
            amount_fen = sum(row["cost_fen"] for row in rows)
        else:
            subject = _check_programme(archive, calculation, plan, events)
            rows, number = subject.content["lines"], subject.about["number"]
            amount_fen = subject.about["totals"]["amount_fen"]
            with reading(layout.SIGNED):
                amounts = shown.amounts_of_programme(subject.content)
        records = filter(None, (subject, plan and plan.signed, plan and plan.previous))
        submissions = {approval["id"] for record in records for approval in record.approvals}
        expect(f"{layout.APPROVALS}: id", sorted(submissions), sorted(events.approvals()))
        archive.check_all_claimed()
        shown.check_accounts(archive, amounts)
    return {
        "kind": archive.kind,
        "fingerprint": own,
        "number": number,
        "amount_fen": amount_fen,
        "files": len(archive.hashes),
        "dams": len(calculation.ranking.dams),
        "lines": len(rows),
        "signatures": len(subject.approvals[-1]["steps"]),
        "events": events.count,
        "plan_fingerprint": plan and plan.signed.about["fingerprint"],
    }


def _check_ranking(archive: Archive, events: Events) -> Ranking:
    run = archive.document(layout.RANKING)
    with reading(layout.RANKING):
        method = run.get("method_version", 1)
    with reading(layout.SCENARIO):
        plan_method = archive.document(layout.SCENARIO).get("method_version", 1)
    with reading(f"{layout.DAMS} / {layout.CRITERIA}"):
        ranking = Ranking(archive, archive.document(layout.CRITERIA), method, plan_method)
    with reading(layout.RANKING):
        found = {"dams": len(ranking.dams), "fingerprint": ranking.fingerprint}
        expect_fields(f"{layout.RANKING}:", run, basis="official", **found)
        finished = events.logged("portfolio.rankingrun", run["id"], "rankings.finished")
        expect_fields(f"{layout.EVENTS}: rankings.finished", finished, **found)
    return ranking


def _check_scenario(archive: Archive, ranking: Ranking, events: Events) -> Calculation:
    with reading(layout.CANDIDATES):
        chosen = recomputing.check_candidates(archive, ranking)
    with reading(f"{layout.SCENARIO} / {layout.PLAN}"):
        scenario, place = archive.document(layout.SCENARIO), f"{layout.SCENARIO}:"
        recomputing.check_plan(archive.document(layout.PLAN), scenario, chosen, ranking)
        started, finished = (
            events.logged("portfolio.scenario", scenario["id"], f"scenarios.{step}") for step in ("started", "finished")
        )
        unset = {"whole_life": False, "rules": {}, "terms": {}}  # what a scenario of an earlier release lacks
        settings = unset | scenario["settings"] | {"run": archive.document(layout.RANKING)["id"]}
        expect_fields(place, settings, **(unset | started))
        expect_fields(place, scenario["summary"]["after"], dams=finished["dams"], cost_fen=finished["cost_fen"])
    missed = []
    if archive.version >= 4 or settings["rules"] or settings["terms"]:
        archive.claim([layout.CLEARANCES])
        with reading(layout.CLEARANCES):
            missed = check_clearances(archive, scenario, chosen, ranking)
    return Calculation(ranking, scenario, chosen, missed)


def _check_programme(archive: Archive, calculation: Calculation, plan: plans.Plan | None, events: Events) -> Signed:
    ranking, scenario, chosen, _missed = calculation
    about, signed = archive.document(layout.PROGRAMME), archive.document(layout.SIGNED)
    with reading(layout.SIGNED):
        expect_fields(f"{layout.SIGNED}:", signed, ranking=ranking.fingerprint, scenario=scenario["id"])
        departures = recomputing.check_lines(signed, scenario, chosen, ranking)
    expect(layout.DEPARTURES, archive.document(layout.DEPARTURES), departures)
    programme = check_signatures(archive, layout.PROGRAMME_RECORD, _PROGRAMME, events)
    with reading(layout.PROGRAMME):
        created, numbered = (
            events.logged(_PROGRAMME, about["id"], f"programmes.{step}") for step in ("created", "numbered")
        )
        totals = layout.totals(signed["lines"])
        expect_fields(f"{layout.PROGRAMME}:", about, totals=totals, events=events.count, number=numbered["number"])
        expect_fields(f"{layout.SIGNED}:", signed, **{name: created[name] for name in ("year", "scenario", "amends")})
        if plan:
            plans.check_drawn(programme, plan, events)
    with reading(f"{layout.ASSESSMENTS} / {layout.ASSESSMENT_APPROVALS}"):
        _check_assessments(archive, signed, ranking)
    return programme


def _check_assessments(archive: Archive, signed: Row, ranking: Ranking) -> None:
    wanted = {ranking.dams[line["dam"]]["assessment"] for line in signed["lines"]} - {None}
    approved: dict[int, str] = {}
    for approval in archive.rows(layout.ASSESSMENT_APPROVALS):
        items = approval["items"]
        combined = items[0][1] if len(items) == 1 else fingerprint(items)
        expect_fields(f"{layout.ASSESSMENT_APPROVALS}: approval {approval['id']:d}", approval, fingerprint=combined)
        approved |= {pk: item for pk, item in items if pk in wanted}
    found = []
    for row in archive.rows(layout.ASSESSMENTS):
        place, content = f"{layout.ASSESSMENTS}: assessment {row['id']:d}", row["signed"]
        expect_fields(place, row, fingerprint=fingerprint(content))
        expect_fields(place, row, fingerprint=approved[row["id"]])
        dam = ranking.dams[content["dam"]]
        inputs = damrisk.DamRisk.from_dict(content["content"] | dam["site"]).to_dict()
        is_ranked = (row["id"], fingerprint(inputs)) == (dam["assessment"], dam["inputs"])
        require(is_ranked, place, _("It is not the assessment that was ranked."))
        expect(f"{place} evidence", content.get("evidence", {}), dam["evidence"])
        for reference, name in zip(content["attachments"], row["files"], strict=True):
            expect(f"{place} attachments.sha256", archive.hashes.get(name), reference["sha256"])
        archive.claim(row["files"])
        found.append(row["id"])
    expect(f"{layout.ASSESSMENTS}: id", found, sorted(wanted))

"""Verifying a dossier: first the hashes, then everything that one file says about another."""

import re
from decimal import Decimal
from pathlib import Path
from typing import Any

from django.utils.translation import gettext as _

import damrisk
from apps.core.stored_json import fingerprint
from apps.funding.dossier import layout, recomputing
from apps.funding.dossier.archive import Archive, extra, opened
from apps.funding.dossier.differences import expect, expect_fields, reading, require
from apps.funding.dossier.recomputing import Ranking, Row
from apps.funding.dossier.record import Events, check_signatures

_SHOWN_AMOUNT = re.compile(rb'data-amount="([\w.]+)">([^<]*)<')
_FEN_PER_WAN = 1_000_000


def verify(path: Path, expected_fingerprint: str = "") -> dict[str, Any]:
    """What was verified. Raises the first `Difference`, or `Unreadable`."""
    with opened(path) as archive:
        own = archive.check_manifest(expected_fingerprint)
        programme, signed = archive.document(layout.PROGRAMME), archive.document(layout.SIGNED)
        with reading(layout.EVENTS):
            events = Events(archive)
        with reading(layout.RANKING):
            method = archive.document(layout.RANKING).get("method_version", 1)
        with reading(layout.SCENARIO):
            plan_method = archive.document(layout.SCENARIO).get("method_version", 1)
        with reading(f"{layout.DAMS} / {layout.CRITERIA}"):
            ranking = Ranking(archive, archive.document(layout.CRITERIA), method, plan_method)
        _check_decision(archive, signed, ranking, events)
        with reading(layout.PROGRAMME):
            expect_fields(
                f"{layout.PROGRAMME}:",
                programme,
                fingerprint=archive.hashes[layout.SIGNED],
                totals=layout.totals(signed["lines"]),
                events=events.count,
            )
            created = events.logged("funding.programme", programme["id"], "programmes.created")
            expect_fields(
                f"{layout.SIGNED}:", signed, **{name: created[name] for name in ("year", "scenario", "amends")}
            )
        with reading(layout.APPROVALS):
            approvals = archive.document(layout.APPROVALS)
            check_signatures(approvals, programme, events)
        with reading(f"{layout.ASSESSMENTS} / {layout.ASSESSMENT_APPROVALS}"):
            _check_assessments(archive, signed, ranking)
        for name in layout.ACCOUNTS.values():
            with reading(name):
                _check_account(archive, name, signed)
    return {
        "fingerprint": own,
        "number": programme["number"],
        "amount_fen": programme["totals"]["amount_fen"],
        "files": len(archive.hashes),
        "dams": len(ranking.dams),
        "lines": len(signed["lines"]),
        "signatures": len(approvals[-1]["steps"]),
        "events": events.count,
    }


def _check_decision(archive: Archive, signed: Row, ranking: Ranking, events: Events) -> None:
    """From the ranking, through the plan, to the lines that were signed."""
    with reading(layout.RANKING):
        run, found = archive.document(layout.RANKING), {"dams": len(ranking.dams), "fingerprint": ranking.fingerprint}
        expect_fields(f"{layout.RANKING}:", run, basis="official", **found)
        finished = events.logged("portfolio.rankingrun", run["id"], "rankings.finished")
        expect_fields(f"{layout.EVENTS}: rankings.finished", finished, **found)
    with reading(layout.CANDIDATES):
        chosen = recomputing.check_candidates(archive, ranking)
    with reading(f"{layout.SCENARIO} / {layout.PLAN}"):
        scenario, place = archive.document(layout.SCENARIO), f"{layout.SCENARIO}:"
        recomputing.check_plan(archive.document(layout.PLAN), scenario, chosen, ranking)
        started, finished = (
            events.logged("portfolio.scenario", scenario["id"], f"scenarios.{step}") for step in ("started", "finished")
        )
        expect_fields(place, scenario["settings"] | {"run": run["id"]}, **started)
        expect_fields(place, scenario["summary"]["after"], dams=finished["dams"], cost_fen=finished["cost_fen"])
    with reading(layout.SIGNED):
        expect_fields(f"{layout.SIGNED}:", signed, ranking=ranking.fingerprint, scenario=scenario["id"])
        departures = recomputing.check_lines(signed, scenario, chosen, ranking)
    expect(layout.DEPARTURES, archive.document(layout.DEPARTURES), departures)


def _check_assessments(archive: Archive, signed: Row, ranking: Ranking) -> None:
    wanted = {ranking.dams[line["dam"]]["assessment"] for line in signed["lines"]} - {None}
    approved: dict[int, str] = {}
    for approval in archive.rows(layout.ASSESSMENT_APPROVALS):
        items = approval["items"]
        combined = items[0][1] if len(items) == 1 else fingerprint(items)
        expect_fields(f"{layout.ASSESSMENT_APPROVALS}: approval {approval['id']:d}", approval, fingerprint=combined)
        approved |= {pk: item for pk, item in items if pk in wanted}
    unclaimed, found = archive.hashes.keys() - set(layout.REQUIRED), []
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
            unclaimed.discard(name)
        found.append(row["id"])
    expect(f"{layout.ASSESSMENTS}: id", found, sorted(wanted))
    if unclaimed:
        raise extra(min(unclaimed))


def _check_account(archive: Archive, name: str, signed: Row) -> None:
    """Its words change with the translations, but the money that it shows must be the money that was signed."""
    funded = [line for line in signed["lines"] if line["measure"]]
    totals = layout.totals(funded) | {"budget_fen": signed["budget_fen"]}
    amounts = {f"total.{field}": fen for field, fen in totals.items()}
    amounts |= {f"{line['dam']}.{field}": line[field] for line in funded for field in layout.AMOUNTS}
    for text in archive.lines(name):
        for key, shown in _SHOWN_AMOUNT.findall(text):
            fen = Decimal(shown.decode().replace(",", "")) * _FEN_PER_WAN
            expect(f"{name}: {key.decode()}", int(fen) if fen == int(fen) else float(fen), amounts.pop(key.decode()))
    require(not amounts, name, _("An amount that was signed is not shown."))

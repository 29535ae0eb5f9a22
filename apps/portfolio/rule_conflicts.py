"""Funding rules that are malformed, or that work against each other."""

from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from apps.assessments.labels import Grade, listed
from apps.core.text import named
from apps.portfolio.funding_rules import Facts, Rules
from apps.portfolio.rule_terms import CHOICES, MAY, MONEY, MUST, TERMS, TITLES, UNKNOWN_CLASS, UNKNOWN_SIZE

_BEST = Grade.STUDIED  # evidence and readiness can be made good, so they contradict nothing


def cleaned(content: Any) -> dict[str, Any]:
    """Return the rules in their stored form, or refuse those that cannot be followed."""
    if not isinstance(content, Mapping):
        raise _refusal(_("Give the rules as an object, with any of these keys: %(keys)s.") % {"keys": listed(TERMS)})
    _require_known(content, TERMS, "content")
    rules = {name: rule for name in TERMS if (rule := _cleaned_rule(name, content.get(name, {})))}
    if faults := list(_contradictions(Rules(rules))):
        raise _refusal(*faults)
    return rules


def _refusal(*messages: str) -> ValidationError:
    return ValidationError({"content": list(messages)})


def _require_known(given: Any, known: Any, where: str) -> None:
    # True equals 1, and would be taken for class 1.
    if unknown := [each for each in given if type(each) not in (str, int) or each not in known]:
        message = _("%(where)s cannot hold “%(value)s”. Choose from: %(choices)s.")
        raise _refusal(message % {"where": where, "value": str(unknown[0])[:50], "choices": listed(known)})


def _cleaned_rule(name: str, rule: Any) -> dict[str, Any]:
    if not isinstance(rule, Mapping):
        raise _refusal(_("%(where)s must be an object.") % {"where": name})
    _require_known(rule, TERMS[name], name)
    found = {term: value for term in TERMS[name] if (value := _cleaned_term(f"{name}.{term}", term, rule.get(term)))}
    if found.get("never") and len(found) > 1:
        message = _("%(money)s is said to pay for nothing, but has conditions too. Clear one or the other.")
        raise _refusal(message % {"money": MONEY[name]})
    if name == MUST and found.keys() == {"evidence"}:
        raise _refusal(_("Say which safety classes or sizes must be funded. A grade of evidence alone is not enough."))
    return found


def _cleaned_term(where: str, term: str, value: Any) -> Any:
    if value is None or value == "":
        return None
    if term == "evidence":
        _require_known([value], Grade.values, where)
        return None if value == Grade.REGISTER else str(value)
    if term == "never":
        if not isinstance(value, bool):
            raise _refusal(_("%(where)s must be true or false.") % {"where": where})
        return value
    if not isinstance(value, list):
        raise _refusal(_("%(where)s must be a list.") % {"where": where})
    _require_known(value, CHOICES[term], where)
    return [choice for choice in CHOICES[term] if choice in value]


def _sorts(rules: Rules, name: str) -> dict[str, Facts]:
    """Each class and size that the rule covers, by its words. An unknown one is left out, unless the rule names it."""
    rule = rules.content.get(name, {})
    classes = rule.get("classes") or [each for each in CHOICES["classes"] if each != UNKNOWN_CLASS]
    sizes = rule.get("sizes") or [each for each in CHOICES["sizes"] if each != UNKNOWN_SIZE]
    return {
        f"{CHOICES['classes'][found]} · {CHOICES['sizes'][size]}": Facts(found, size, True, True)
        for found, size in product(classes, sizes)
    }


def _payers(rules: Rules, facts: Facts) -> set[str]:
    return {source for source in MONEY if rules.covers(source, facts, _BEST)}


def _unpaid(rules: Rules, name: str) -> list[str]:
    return [words for words, facts in _sorts(rules, name).items() if not _payers(rules, facts)]


def _fundable(rules: Rules) -> list[Facts]:
    every = (Facts(found, size, True, True) for found, size in product(CHOICES["classes"], CHOICES["sizes"]))
    return [facts for facts in every if rules.covers(MAY, facts, _BEST) or rules.requires(facts, _BEST)]


def _contradictions(rules: Rules) -> Iterator[str]:
    if not any(_payers(rules, facts) for facts in _fundable(rules)):
        yield _("No source may pay for any dam that may be funded. Let at least one source pay.")
    elif MUST in rules.content and (unpaid := _unpaid(rules, MUST)):
        message = _("These dams must be funded, but no source may pay for them: %(sorts)s. Let a source pay for them.")
        yield message % {"sorts": named(unpaid)}


def warnings_of(rules: Rules) -> Iterator[str]:
    """What can be followed, but may not be what was meant."""
    if MUST in rules.content:
        beyond = [words for words, facts in _sorts(rules, MUST).items() if not rules.covers(MAY, facts, _BEST)]
        if beyond:
            message = _("These dams must be funded, and so are allowed despite “%(rule)s”: %(sorts)s.")
            yield message % {"rule": TITLES[MAY], "sorts": named(beyond)}
        lowest = rules.content[MUST].get("evidence", Grade.REGISTER)
        sorts = [facts for facts in _sorts(rules, MUST).values() if rules.covers(MAY, facts, _BEST)]
        if not all(rules.covers(MAY, facts, lowest) for facts in sorts):
            message = _("A dam that must be funded is allowed even without the evidence that “%(rule)s” asks for.")
            yield message % {"rule": TITLES[MAY]}
    if unpaid := _unpaid(rules, MAY):
        yield _("No source may pay for these dams, so they cannot be funded: %(sorts)s.") % {"sorts": named(unpaid)}
    paying = {source for facts in _fundable(rules) for source in _payers(rules, facts)}
    for source, money in MONEY.items():
        if source not in paying and not rules.content.get(source, {}).get("never"):
            yield _("%(money)s can pay for nothing: none of its dams may be funded.") % {"money": money}

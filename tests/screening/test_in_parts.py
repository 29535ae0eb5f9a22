"""A large screening is worked out and fingerprinted in parts."""

import hashlib

import pytest

from apps.screening import entries


@pytest.fixture(autouse=True)
def _small_parts(monkeypatch):
    monkeypatch.setattr(entries, "_AT_ONCE", 2)


@pytest.mark.parametrize(
    ("rows", "text"), [([], "[]"), ([(1, "水"), (2, None), (3, 1e-5)], '[[1,"水"],[2,null],[3,1e-05]]')]
)
def test_the_fingerprint_is_that_of_the_whole_text(rows, text):
    assert entries.fingerprint_of({"a": 1}, rows) == hashlib.sha256(f'{{"a":1}}\n{text}'.encode()).hexdigest()


def test_the_order_runs_across_the_parts(dams, screened):
    stored = screened().entries.values_list("dam", "rank")
    assert list(stored) == [(dam.pk, rank) for dam, rank in zip(dams, (1, 2, 3, None), strict=True)]

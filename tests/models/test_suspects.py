"""The audit names the programmes that were made odd, and no others."""

import numpy as np
import pandas as pd
import pytest

import calib

MODEL = "en1994-member-rectangular"


def beam_columns(seed, change=lambda rows, rng: None):
    """Twenty synthetic programmes of eight tests, with SDs of 0.08 between and 0.06 within."""
    rng, n = np.random.default_rng(seed), 160
    B = rng.uniform(80, 200, n)
    rows = pd.DataFrame(
        {"source": np.repeat([f"Synthetic {j}" for j in range(20)], 8), "origin": "synthetic"}
    )
    rows = rows.assign(H=2 * B, B=B, t=B / 20, L=15 * B, e=B / 2, fy=355.0, fc=40.0, axis="weak")
    error = np.repeat(rng.normal(0, 0.08, 20), 8) + rng.normal(0, 0.06, n)
    rows["N_test"] = calib.predict(MODEL, rows).predicted * np.exp(error)
    change(rows, rng)
    return rows


def suspects(rows, **options):
    audit = calib.audit(rows, **options)
    assert audit.data.n == audit.data.n_read
    return list(audit.findings.query("kind == 'suspect programme'")["message"])


def test_ordinary_programmes_are_seldom_named():
    assert sum(len(suspects(beam_columns(seed), models=MODEL)) for seed in range(5)) <= 2  # of 100


def other_level(rows, rng):
    rows.loc[:7, "N_test"] *= 1.7


def other_scatter(rows, rng):
    rows.loc[:7, "N_test"] *= np.tile([0.7, 1.4], 4)


def other_axis(rows, rng):
    rows.loc[:7, "axis"] = "strong"


@pytest.mark.parametrize(
    ("change", "words"), [(other_level, "level"), (other_scatter, "scatter"), (other_axis, "the weak axis")]
)
def test_an_odd_programme_is_named(change, words):
    found = suspects(beam_columns(0, change))
    assert any(words in message for message in found)
    assert all(message.startswith("Synthetic 0:") for message in found)


def test_the_audit_says_when_there_are_too_few_to_compare():
    audit = calib.audit(beam_columns(0)[:24])
    assert "programmes-not-compared" in [caution.code for caution in audit.cautions]


@pytest.mark.slow
def test_the_known_suspects_of_the_public_database(shared):
    found = suspects([shared / "databases" / f"{shape}CFT_C+PBC.csv" for shape in "CR"])
    assert any(message.startswith("Salani & Sims 1964: its 17 tests") for message in found)
    assert any("2012a: 17 tests" in message and "1.11 about the weak axis" in message for message in found)

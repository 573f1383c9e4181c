import json

import pytest

from calib.core.cautions import Caution
from calib.core.errors import InputError
from calib.fitting import compare, fit, out_of_sample
from calib.models import OUTSIDE_VALIDITY, prepare

SAKINO = "wang2017-circular", "sakino2004-circular"


def severities(result):
    return {caution.code: caution.severity for caution in result.cautions}


def test_an_undetermined_fit_blocks_also_where_its_model_is_used(curve, programmes):
    result = fit(curve("a*b*x", {"a": 1, "b": 1}), programmes())
    assert severities(result)["not-identifiable"] == "blocks"
    assert severities(out_of_sample(prepare(result.model, programmes())))["not-identifiable"] == "blocks"


def test_shrinkage_lifts_the_block(curve, programmes):
    result = fit(curve("a*b*x", {"a": 1, "b": 1}), programmes(), shrinkage=10)
    for found in (result, out_of_sample(prepare(result.model, programmes()))):
        assert severities(found)["rests-on-shrinkage"] == "matters"
        assert "not-identifiable" not in severities(found)


def test_the_cautions_of_every_part_arrive_whole_and_in_the_json():
    result = fit(*SAKINO, vary=["a0"], bootstrap=20, validation="kfold")
    for part in (result.cases, result.bootstrap, result.validation, result.diagnostics):
        assert part.cautions and set(part.cautions) <= set(result.cautions)
    content = json.loads(json.dumps(result.to_dict()))
    assert [Caution(**entry) for entry in content["cautions"]] == list(result.cautions)
    assert content["warnings"] == [caution.message for caution in result.cautions]
    assert "trend" in [entry["code"] for entry in content["diagnostics"]["cautions"]]
    assert "other" not in severities(result)


def test_a_comparison_keeps_the_codes():
    result = compare([SAKINO[0], "en1994-circular"], SAKINO[1], vary=["a0"])
    codes = [entry["code"] for entry in result.to_dict()["cautions"]]
    assert {"specimens-as-independent", "validated-by-specimen"} <= set(codes)
    assert codes.count(OUTSIDE_VALIDITY.code) == 1 and "other" not in codes


def test_messages_name_keywords_in_python_and_flags_in_a_shell(cli):
    with pytest.raises(InputError, match="leave rows out, use `where`"):
        fit(*SAKINO, vary=["a0"], weights="D - 200")
    assert "leave rows out, use --where" in cli("fit", *SAKINO, "--vary", "a0", "--weights", "D - 200").err


def test_a_fit_cannot_be_changed_in_place(power, programmes):
    result = fit(power, programmes(), bootstrap=20)
    held_out = out_of_sample(result.cases)
    for array in (result.weights, result.bootstrap.draws, result.diagnostics.errors, held_out.predicted):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0
    with pytest.raises(TypeError):
        del result.parameters["a"]

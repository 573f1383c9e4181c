"""Load and check a model file; predict; the catalogue."""

from calib.models.auditing import Audit, audit
from calib.models.binding import CENSORED, OUTSIDE_VALIDITY, bind, prepare
from calib.models.cases import Cases
from calib.models.description import describe
from calib.models.formulas import over_rows, subgroup_labels
from calib.models.loading import ModelLike, catalogue, find_model, load_model
from calib.models.model import DESIGN, VALIDITY, Model
from calib.models.prediction import Prediction, predict
from calib.models.schema import Parameter

__all__ = [
    "CENSORED",
    "DESIGN",
    "OUTSIDE_VALIDITY",
    "VALIDITY",
    "Audit",
    "Cases",
    "Model",
    "ModelLike",
    "Parameter",
    "Prediction",
    "audit",
    "bind",
    "catalogue",
    "describe",
    "find_model",
    "load_model",
    "over_rows",
    "predict",
    "prepare",
    "subgroup_labels",
]

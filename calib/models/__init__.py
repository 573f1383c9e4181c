"""Load and check a model file; predict; the catalogue."""

from calib.models.auditing import Audit, audit
from calib.models.binding import bind, prepare
from calib.models.cases import Cases
from calib.models.loading import ModelLike, catalogue, load_model
from calib.models.model import DESIGN, VALIDITY, Model
from calib.models.prediction import Prediction, predict

__all__ = [
    "DESIGN",
    "VALIDITY",
    "Audit",
    "Cases",
    "Model",
    "ModelLike",
    "Prediction",
    "audit",
    "bind",
    "catalogue",
    "load_model",
    "predict",
    "prepare",
]

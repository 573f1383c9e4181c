"""Load and check a model file; predict; the catalogue."""

from calib.models.cases import Cases, bind
from calib.models.loading import ModelLike, catalogue, load_model
from calib.models.model import DESIGN, Model

__all__ = ["DESIGN", "Cases", "Model", "ModelLike", "bind", "catalogue", "load_model"]

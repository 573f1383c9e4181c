"""The fields that calib knows, by name. The first that claims a model or a table gets it."""

from calib.specimens.field import Field
from calib.specimens.tubes.field import Tubes

OTHER = Field()
FIELDS = {field.name: field for field in (Tubes(), OTHER)}

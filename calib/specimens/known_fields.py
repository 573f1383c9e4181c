"""The fields that calib knows, by name. The first that claims a model or a table gets it."""

from calib.specimens.field import Declared, Field
from calib.specimens.tubes.field import Tubes

OTHER = Field()
FIELDS = {field.name: field for field in (Tubes(), OTHER)}


def field_of(model: Declared) -> Field:
    return next((field for field in FIELDS.values() if field.claims(model)), OTHER)

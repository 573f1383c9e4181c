"""The options of `verify` and `calibrate` for a given model error, load factors and AISI's method."""

from calib.core.schema import Schema


class GivenErrorOptions(Schema):
    pass


class CommitteeOptions(Schema):
    pass

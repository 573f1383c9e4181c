"""Whether rows can stand as evidence of a model's error."""

from calib.core.cautions import Caution, Kind
from calib.core.errors import InputError
from calib.core.wording import option
from calib.models import Cases
from calib.options.factors import VerifyOptions

LEAST_TESTS = 4  # Table D2 of EN 1990 has no design fractile for fewer

SIMULATED = Kind("simulated-error", "blocks", "The model error rests on rows that are not tests.")


def least_tests(options: VerifyOptions) -> int:
    return 3 if options.method == "aisi" else LEAST_TESTS


def check_tests(tests: Cases, options: VerifyOptions) -> None:
    if options.model_error:
        return
    least = least_tests(options)
    name, simulated = tests.data.name, tests.data.simulated
    if tests.n < least:
        raise InputError(
            f"{name}: too few specimens for a calibration: {tests.n} usable, at least {least} needed."
        )
    if simulated and not options.allow_simulated:
        raise InputError(
            f"{name}: {simulated} of {tests.n} rows are simulated or synthetic. They lack the scatter of "
            "real tests, so they are no evidence of model error. Use tests, or insist with "
            f"{option('allow_simulated', True)}."
        )
    tests.predict()


def about_tests(tests: Cases) -> tuple[Caution, ...]:
    if not (count := tests.data.simulated):
        return tests.cautions
    loud = f"The model error rests on {count} simulated or synthetic rows. Do not design with these factors."
    return (SIMULATED(loud), *tests.cautions)

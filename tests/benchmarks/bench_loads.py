"""A model with branches and an implicit equation, under loads, against the first release.

huang2008 over the space `rectangular` with the loads `example` is 756 cases. Each analysis runs in a process
of its own, and its CPU time is taken after the imports and a small calibration of another model. The two
sides take turns, and the least of three times counts. Ours includes the checks by sampling and for a new
programme, which the release did not make.
"""

import json
import sys

import numpy as np
from released import RELEASE, ROOT, python, released

RUN = """
import json, time
import calib
calib.calibrate("wang2017-circular", "sakino2004-circular", method="mc")
start = time.process_time()
result = calib.{call}, space="rectangular", loads="example")
seconds = time.process_time() - start
beta = result.to_frame()["beta"].tolist()
print(json.dumps([seconds, list(result.factors.values()), beta]))
"""
# The call, the least ratio of times, and the greatest difference in any case's β.
ANALYSES = {
    "calibrate --method form": ('calibrate("huang2008", "rectangular", method="form"', 5, 0.001),
    "verify --method mc": (
        'verify("huang2008", "rectangular", {"phi": 0.65, "phi_c": 0.7}, method="mc"',
        4,
        0.03,
    ),
}


def main():
    met = True
    for name, (call, target, tolerance) in ANALYSES.items():
        runs = [json.loads(python(tree, "-c", RUN.format(call=call))[0]) for tree in (released(), ROOT) * 3]
        (before, old_factors, old), (now, factors, new) = min(runs[::2]), min(runs[1::2])
        apart = np.abs(np.subtract(old, new))
        print(
            f"{name}: {now:.2f} s against {before:.2f} s at {RELEASE}: {before / now:.1f} times as fast "
            f"(target {target}). Factors differ by {np.abs(np.subtract(old_factors, factors)).max():.1g}, "
            f"β by {apart.mean():.1g} on average and {apart.max():.1g} at most."
        )
        met &= before / now >= target and apart.max() <= tolerance
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())

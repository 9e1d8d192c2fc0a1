"""Time against achieved error, for each tool on each workload."""

import math

import numpy as np
from tools import Variant, heyoka_variants
from workloads import Workload, error_of, least_time

from odeclaim.compiler.operations import Floats
from odeclaim.runtime.integrate import integrate

ERRORS = (1e-4, 1e-6, 1e-10)
TOLERANCES = [10.0**-digits for digits in range(3, 15)]
# The variants of a tool are compared at this tolerance, and the fastest is kept.
TRIAL_TOLERANCE = 1e-7
STIFF_REFERENCES = 256
# Runs shorter than this are repeated.
SHORT_SECONDS = 0.1

# Achieved error, and seconds for a trajectory.
Curve = list[tuple[float, float]]


def reference_for(workload: Workload) -> Floats:
    """Final states by heyoka at the precision of a double; if the model is stiff, by our stiff method."""
    if workload.is_stiff:
        accuracy = {"rtol": 1e-14, "atol": 1e-24, "method": "stiff"}
        return integrate(
            workload.spec, workload.start, workload.params[:STIFF_REFERENCES], workload.until, **accuracy
        ).final
    return heyoka_variants(workload)[0](1e-16)()


def measure(variant: Variant, tolerance: float, reference: Floats) -> tuple[float, float]:
    run, results = variant(tolerance), []
    seconds = least_time(lambda: results.append(run()), 1)
    if seconds < SHORT_SECONDS:
        seconds = min(seconds, least_time(run, min(10, math.ceil(SHORT_SECONDS / 2 / seconds))))
    return error_of(results[0], reference), seconds / len(results[0])


def curve_of(variants: list[Variant], reference: Floats, finest: float) -> Curve:
    """Tightens the tolerance of the fastest variant until the error is below `finest`."""
    if len(variants) > 1:
        variants.sort(key=lambda variant: measure(variant, TRIAL_TOLERANCE, reference)[1])
    # The first call may compile.
    variants[0](TOLERANCES[0])()
    curve = []
    for tolerance in TOLERANCES:
        curve.append(measure(variants[0], tolerance, reference))
        if curve[-1][0] < finest:
            break
    return curve


def time_at(curve: Curve, error: float) -> float:
    """The time that reaches `error`, read between the points that no other beats; NaN if none reaches it."""
    front = sorted(point for point in curve if not any(e < point[0] and s < point[1] for e, s in curve))
    errors, seconds = np.log(np.maximum(front, 1e-300)).T
    return float(np.exp(np.interp(math.log(error), errors, seconds, left=np.nan)))

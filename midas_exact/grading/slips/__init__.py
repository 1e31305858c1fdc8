"""The known slips, in the order in which they are tried."""

from . import arithmetic, canonical, identification, instants, moments, prediction

SLIPS = {
    own.code: own
    for own in (
        canonical.not_canonical,
        canonical.noise_not_rescaled,
        moments.mean_ignored,
        prediction.offset_in_recursion,
        moments.ar_sign,
        prediction.missing_delay,
        prediction.division_steps,
        prediction.inverse_filter,
        moments.correlation_ignored,
        moments.modulus_not_squared,
        moments.noise_variance,
        identification.inadmissible_root,
        canonical.noise_mean,
        canonical.leading_coefficient,
        prediction.subtraction_reversed,
        prediction.mean_not_removed,
        prediction.input_not_filtered,
        prediction.zero_predictor,
        instants.start_ignored,
        instants.equal_weights,
        instants.independent_samples,
        instants.variance_for_deviation,
        arithmetic.not_squared,
        arithmetic.pole_not_squared,
        arithmetic.ar1_formula,
        arithmetic.half_cosine,
        arithmetic.double_product,
        arithmetic.roots_in_inverse,
        identification.sign_convention,
        identification.wrong_divisor,
        arithmetic.sign_lost,
    )
}

"""Requests beyond these limits would not end, so they are refused. No bound depends on them."""

# The angle through which a wave may turn on the interval, in one Krylov space.
MAX_PHASE = 1e6
# The same in `minimax`.
MAX_MINIMAX_PHASE = 1e5
# A longer wave is cut into at most so many stages, which take hours for the smallest matrix.
MAX_STAGES = 1e6
# The pieces into which a named function may cut the interval.
MAX_PIECES = 2**19
# The bytes of a result, unless `memory` is larger.
MAX_RESULT_BYTES = 2**35


def phase_error(name: str, phase: float, limit: float, where: str) -> ValueError:
    return ValueError(
        f"{name} turns through {phase:.1e} radians on the spectrum, above the limit of "
        f"{limit:.0e} on the phase {where}. Check the units of the time and of A"
    )

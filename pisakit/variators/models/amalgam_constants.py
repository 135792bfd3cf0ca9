"""The settings of AMaLGaM and its relatives. They stand alone so that they load without numba."""

DECREASE = 0.9  # η^DEC; η^INC is its inverse
# MAMaLGaM selects the share τ. τn/2 of its (1 − τ)n samples are shifted, by δ times the multiplier
# and the mean's last move.
SELECTED_SHARE = 0.35
SHIFTED_SHARE = SELECTED_SHARE / 2 / (1 - SELECTED_SHARE)
SHIFT = 2.0
# MAMaLGaM has no ceiling. This one only keeps the numbers finite.
MAX_MULTIPLIER = 1e6

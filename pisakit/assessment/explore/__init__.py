"""The page of `pisakit explore`, for choosing a design from a front."""

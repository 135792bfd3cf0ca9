"""Distributions and clustering that several variators share."""

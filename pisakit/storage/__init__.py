"""Saved state, text files and tables."""

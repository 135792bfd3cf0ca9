"""Stand-ins for PISA's original selectors, variators and monitor, and a check for new modules."""

"""Sizes past which input is refused. docs/limits.md lists them."""

POPULATION = 1_000_000
OBJECTIVES = 100
CONSTRAINTS = 10_000
VARIABLES = 1_000_000
# Individuals × variables in one population: 2 GB of doubles.
POPULATION_CELLS = 250_000_000
# The same in an elitist archive, of which there is only one copy: 12 GB.
ARCHIVE_CELLS = 1_500_000_000
WORKERS = 1_024
# Variables × evaluations beyond which a run keeps no log unless it is asked to.
LOGGED_CELLS = 250_000_000
LOGGED_EXTRAS = 1_000
LOGGED_EXTRA_LENGTH = 100_000
SETTINGS_FILE_BYTES = 16 * 2**20
# What the explorer's page holds. A value takes 11 bytes of it.
EXPLORED_DESIGNS = 50_000
EXPLORED_VALUES = 5_000_000
EXPLORED_VARIABLES = 2_000
DATA_FILE_BYTES = 1024 * 2**20
# The text of one stream or file of a simulator that is held for patterns, and for a kept folder.
SIMULATOR_OUTPUT_BYTES = 64 * 2**20
SIMULATOR_FILES = 100_000
KEPT_FAILED_CALLS = 20
KEPT_FAILED_CALL_BYTES = 100 * 2**20
KEPT_CALLS = 10_000

"""`pisakit monitor`: a series of runs between two modules that the user has started.

It stands in for PISA's own monitor, with the same arguments, parameter file and output files.
"""

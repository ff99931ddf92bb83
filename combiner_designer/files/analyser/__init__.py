"""The files that analysers and simulators save besides Touchstone: CSV, CITIfile, MDIF and AntScope.

Each format's reader gives a list of columns. `traces` pairs those into S-parameters, and `formats` tells the formats
apart by content.
"""

"""From files to named tables: unpack, decode, parse into a sheet, choose the samples' axis, match.

Knows no mathematics.
"""

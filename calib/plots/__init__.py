"""Figures of arrays and frames. Nothing here knows a result: each result chooses its own plots."""

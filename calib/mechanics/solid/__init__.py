"""The three-dimensional solver: an eighth of a filled stub in finite elements, stepped explicitly.

Inside this package tension is positive, lengths are in mm, stresses in MPa and forces in N. The axis z
runs from mid-height to the loaded end.
"""

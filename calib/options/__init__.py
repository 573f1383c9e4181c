"""Every option, declared once with its help text.

A field of one of these schemas is a flag of the command line, a keyword in Python and a key in a study file.
Nothing here imports NumPy, so that the command line shows its help quickly.
"""

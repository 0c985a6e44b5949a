"""Every contraction of a session, found and measured. docs/measures.md gives the definitions.

`session` measures them all. `result` holds the figures, and can be imported without SciPy.
"""

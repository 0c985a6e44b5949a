"""Every contraction of a session, found and measured, as docs/reference/measures.md defines.

`session` measures them all. `result` holds the figures, and can be imported without SciPy.
"""

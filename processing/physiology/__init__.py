"""What the signals say of the muscle itself: fatigue, delay, strength and its innervation.

`session` measures them all. `result` holds the figures, and can be imported without SciPy.
"""

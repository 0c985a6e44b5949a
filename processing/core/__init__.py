"""What every method builds on: trial data, folds, scores and the genetic algorithm.

Import each module by its own name, so that the recorder can use this package without SciPy.
"""

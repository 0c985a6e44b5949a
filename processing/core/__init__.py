"""What every method builds on: trial data, folds, scores and the genetic algorithm."""

"""Sources of evidence on the motor point. Each gives masses to sets of sensors."""

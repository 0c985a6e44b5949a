"""Which sensor is nearest the motor point: sources of evidence, Dempster's rule, one verdict."""

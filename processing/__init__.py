"""From a stored session to models, scores, the motor point and the report."""

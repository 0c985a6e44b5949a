"""A simulated subject at a simulated rig. It proves plumbing, never accuracy."""

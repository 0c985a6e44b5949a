"""What the signals say of the muscle itself: fatigue, delay, strength and its innervation."""

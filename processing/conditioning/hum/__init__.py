"""Three ways to remove mains hum: the papers' notch, a smoother, and a causal Kalman filter."""

"""Long work, done in a child process so that the keys still work and it can be cancelled."""

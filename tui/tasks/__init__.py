"""Long work, done in a child process so that keys still answer and it can be cancelled."""

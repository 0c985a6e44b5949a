"""How computations run: progress, processes, compiled loops and the garbage collector."""

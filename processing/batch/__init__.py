"""Many sessions at once: finding them, running them in parallel, and summing up the study."""

"""results.h5: what an analysis keeps, and the names that it is kept under."""

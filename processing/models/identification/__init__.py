"""System identification: models that turn an input series into an output series."""

"""The subject's own screen. It only watches the recorder."""

"""National Instruments cards, through the NI-DAQmx driver or NI's gRPC device server."""

"""The papers' envelopes of rectified EMG. `conditioning.chain.Envelope` lists them."""

"""What a plant's owner asks of its output: ramps, breaks of a limit and storage, each with an interval."""

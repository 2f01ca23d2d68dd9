"""The public functions. Each opens its inputs, runs a task, and writes its outputs."""

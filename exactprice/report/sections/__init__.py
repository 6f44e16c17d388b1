"""The sections of a report, in the paper's order and notation."""

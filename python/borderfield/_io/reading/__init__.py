"""What a table's columns mean: a `Reading` is declared or drafted, and `Columns` applies it."""

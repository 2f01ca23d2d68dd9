"""Drafting a study: the guessed reading of a table, written out for a person to check."""

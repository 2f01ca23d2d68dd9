"""The columns that were not read, and what each could mean."""

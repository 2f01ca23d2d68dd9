"""All the guessing. It drafts a `Reading`, and is not loaded for one that needs no draft."""

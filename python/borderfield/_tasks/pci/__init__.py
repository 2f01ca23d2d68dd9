"""Physical-layer cell identities: the rule of §1.2 and Annex 1, and plans that keep it."""

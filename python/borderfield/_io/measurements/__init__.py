"""Quantity a table of field-strength measurements."""

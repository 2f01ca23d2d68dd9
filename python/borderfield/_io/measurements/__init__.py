"""Reading a table of field-strength measurements."""

"""Reading a table of any format: file → `Table` → `Columns`, which gives its fields by name."""

"""Reading and writing users' files: tables, cells, patterns, terrain, SG3 and agreements."""

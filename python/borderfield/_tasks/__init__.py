"""The work of each command. Data goes in and data comes out; no user's file is touched."""

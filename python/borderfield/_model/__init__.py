"""Plain data: agreements, geography, cells and antennas. Nothing here reads a user's file."""

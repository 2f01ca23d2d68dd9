"""What an agreement demands: which cells it covers, their margins, and their PCIs."""

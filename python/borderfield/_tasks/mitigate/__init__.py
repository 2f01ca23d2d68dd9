"""What must change for a failing cell to be clear."""

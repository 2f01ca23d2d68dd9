"""What every layer needs: errors, types, the version and text."""

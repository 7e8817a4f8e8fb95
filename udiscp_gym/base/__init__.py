"""What every layer needs: errors, limits, safe text and atomic files."""

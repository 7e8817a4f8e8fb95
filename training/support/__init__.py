"""What every job needs: folders, seeds, progress, worker processes and intervals."""

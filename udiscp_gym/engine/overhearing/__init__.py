"""What an eavesdropper hears of an episode, and the replay of that episode with every other hand."""

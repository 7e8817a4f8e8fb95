"""What is played, and by whom: settings, observations, events, and the policy and protocol interfaces."""

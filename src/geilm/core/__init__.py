"""What both methods share: the box, the scores, and the minima of a smooth function."""

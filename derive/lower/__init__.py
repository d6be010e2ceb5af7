"""What a claim means, as one first-order formula over the reals."""

"""Finding the minima of the misfit, and the curvature and profiles around them."""

"""Problems, noise models, least squares, MCMC and results. Import their names from `rhofit`."""

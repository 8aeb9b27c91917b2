"""What every model of layered ground shares: priors, the profile, its table and its figure."""

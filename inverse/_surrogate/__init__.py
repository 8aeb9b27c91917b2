"""The sampler "surrogate": paths on a cheap copy of the posterior, corrected by the exact one."""

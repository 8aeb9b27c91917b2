"""The sampler "surrogate": paths on a polynomial surrogate, corrected by the exact posterior."""

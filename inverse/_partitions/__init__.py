"""A profile made of an unknown number of constant cells, sampled by reversible jumps."""

"""`rhofit app`: a page on this machine, as a thin layer over the verbs."""

"""A loop of insulated wire on the ground."""

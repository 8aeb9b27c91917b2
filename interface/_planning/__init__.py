"""Questions about a survey that is yet to be made, answered in words."""

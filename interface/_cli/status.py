"""The exit statuses other than success."""

BAD_INPUT, NOT_CONVERGED, INTERRUPTED = 2, 3, 130

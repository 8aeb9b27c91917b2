"""What a measurement can resolve: sensitivity and survey design."""

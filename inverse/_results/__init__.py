"""What a fit returns: its estimates, statuses and warnings, as data, text and files."""

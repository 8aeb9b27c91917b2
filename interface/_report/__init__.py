"""What a user hands on: the HTML report and the files beside it."""

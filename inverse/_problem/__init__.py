"""What is to be solved: terms, noise, likelihood and posterior."""

"""What every other part may use. None of it is physics or inference."""

"""Drawing from the posterior; docs/development.md names the methods."""

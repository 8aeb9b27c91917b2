"""Many stations at once: the batch, its workers, its data set and its section."""

"""From the database to the rating core, and the records of what it was given."""

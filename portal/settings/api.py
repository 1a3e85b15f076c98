"""REST API settings."""

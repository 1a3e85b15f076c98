"""Keeping an installation running: health, start-up guards, checking the books, backups and privacy requests."""

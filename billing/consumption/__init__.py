"""What a customer used and fed in, for charts and lists. Only their own days of supply ever count."""

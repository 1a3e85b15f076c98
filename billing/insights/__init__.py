"""What the rating core can tell a customer beyond their invoices. Each answer is for a part of their connections,
so that a large portfolio can be worked through in steps, and parts add up."""

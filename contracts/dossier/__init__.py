"""A customer's contracts in memory, where a change is made and checked whole before any of it is stored."""

"""The check-it-yourself workbook: an invoice's inputs as they were billed, and live formulas down to each cent."""

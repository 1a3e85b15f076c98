"""Invoices as people and systems read them: in words, as a PDF, as UBL and as a workbook."""

"""An invoice line in words, in the active language, from nothing but what is stored on it and on the line it corrects.

Load lines with `billing.documents.layout.lines_of`, and wording them takes no further queries.
"""

"""The rules and files of SEPA."""

"""One module per subject, with its serializers and its endpoints. Fields are listed by hand: they are a promise."""

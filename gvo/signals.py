from django.dispatch import Signal

# Sent with `certificate_id` once a certificate is committed. The nightly job finds any that a crash left without a PDF.
year_certified = Signal()

from django.dispatch import Signal

# Sent with `invoice_id` and `make_documents` once an issue is committed. Receivers only queue tasks: a periodic job
# must be able to find the same work in the database, since a process can die before it gets here.
document_issued = Signal()

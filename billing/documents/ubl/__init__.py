"""The e-invoice: one UBL 2.1 body that satisfies both NLCIUS and Peppol BIS Billing 3."""

"""What `exhaustive` and `certified` share: deciding a support, and keeping the eigenvalues."""

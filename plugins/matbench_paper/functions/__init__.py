"""The four functions: domains, direct solutions, and the identities between them."""

"""What `cospike fit`, `cospike apply` and `cospike plan` do: from files to files."""

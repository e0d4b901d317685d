"""What `run` needs to know of libde265."""

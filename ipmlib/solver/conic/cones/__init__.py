"""One file for each kind of cone, behind the interface in `base`."""

"""The moves by which `certify` turns polynomial reasoning into steps of the kernel, one kind a file."""

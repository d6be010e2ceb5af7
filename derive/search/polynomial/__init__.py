"""Methods that turn polynomial reasoning into steps of the kernel, one a file."""

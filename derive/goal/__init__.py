"""Terms and formulas over the reals: what the lowering produces and the kernel reasons about."""

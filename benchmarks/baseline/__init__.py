"""What a user might write in place of derive, on plain SymPy and Z3. It borrows only the reader."""

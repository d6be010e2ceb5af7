"""The formula tree, its two grammars and its printers."""

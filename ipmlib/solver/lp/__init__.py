"""The engine for LPs and QPs, of chapters 17 and 18."""

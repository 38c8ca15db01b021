"""Results: their tables, their files and the tracing of their numbers."""

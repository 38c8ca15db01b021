"""Diagrams, Sankeys, charts and pages. Drawing libraries are imported only when they draw."""

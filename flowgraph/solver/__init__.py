"""Ordering a graph by dependency, solving it on arrays and checking its balance."""

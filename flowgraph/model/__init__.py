"""What a model is made of: coefficients, substances, nodes and the graph."""

"""Photovoltaic science as flow-graph nodes and studies, a subpackage for each model."""

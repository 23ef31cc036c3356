"""The river as arrays: lines, network, routes, segments and distance on the ground."""

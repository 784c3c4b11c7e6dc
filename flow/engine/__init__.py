"""Equations as data: parsing, the graph, columnar evaluation and derivations. It knows no subject of its own."""

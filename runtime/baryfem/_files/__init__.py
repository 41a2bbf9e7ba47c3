"""Mesh files in, VTU files out."""

"""Advice on servers, clusters and priorities, and what if the inputs are wrong."""

"""Fitting the five papers' forms to a route's factors."""

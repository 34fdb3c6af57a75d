"""Statistics, predictors, fits, rankings and the cross-check of routes."""

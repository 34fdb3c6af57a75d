"""From a scenario file, through its routes and analyses, to results on disk."""

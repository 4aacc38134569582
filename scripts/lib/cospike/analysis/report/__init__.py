"""From a fit to tables and a page."""

"""From a view's raw values to a read-only working view: its kind, its units and its noise."""

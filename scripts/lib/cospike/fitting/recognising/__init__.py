"""What a view's raw values plainly show: its kind, its codes for missing cells, its copies and its repeats."""

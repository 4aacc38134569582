"""From arrays to factors. Knows no files and no pandas."""

"""The factors that each view shows by itself, and the null distribution that all tests share."""

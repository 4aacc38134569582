"""The objective that chooses the axes of factors, and its descent. Both `linking` and `axes` use them."""

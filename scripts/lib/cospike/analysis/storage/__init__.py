"""The stored forms of a fitted model, and the migrations from earlier formats."""

"""The shipped `.model` files."""

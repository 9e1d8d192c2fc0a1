"""Text to `Spec` and back."""

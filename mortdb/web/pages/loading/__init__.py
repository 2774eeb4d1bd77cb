"""The pages that take files in, and take them back."""

"""Ages, growth and natural mortality."""

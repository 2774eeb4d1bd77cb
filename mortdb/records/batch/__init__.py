"""What one sheet will change: its records, how they meet the stored ones, and saving them."""

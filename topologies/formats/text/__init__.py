"""From bytes to text, numbers, tables and trees."""

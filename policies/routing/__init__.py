"""The routings, and the table that names them."""

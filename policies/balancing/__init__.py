"""The search behind ``--protect balanced``: weights for the repairs, and a routing to suit."""

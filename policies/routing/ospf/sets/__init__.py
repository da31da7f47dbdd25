"""Link weights that are best in the worst case over a traffic set."""

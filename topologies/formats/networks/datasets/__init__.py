"""The formats of public data sets and topology generators."""

"""Files that hold other files: compressed ones, archives and workbooks. All stay in memory."""

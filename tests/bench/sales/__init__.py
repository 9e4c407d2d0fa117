"""The second table: sales, wide and untidy as real tables are."""

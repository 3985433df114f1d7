"""Analysis into WORLD's features, and synthesis from them."""

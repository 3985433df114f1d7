"""The refiner and its heads, which are ours and not the paper's."""

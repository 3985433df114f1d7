"""The networks that are ours and not the paper's: the compact encoder and the refiner."""

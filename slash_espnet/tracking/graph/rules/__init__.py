"""The rules that follow a refiner: a gate and a smoother. Neither is the paper's."""

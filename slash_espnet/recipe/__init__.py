"""The steps that the recipe's shell script calls: ``python -m slash_espnet.recipe STEP``."""

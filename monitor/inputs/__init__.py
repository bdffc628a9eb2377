"""What the inputs are: their kinds, their shapes and the entities that they name. Every stage uses these terms."""
